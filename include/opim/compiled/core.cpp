#include "opim/dsl/lower.hpp"
#include "opim/dsl/tables_impl.hpp"
#include "opim/problem/validate_impl.hpp"
#include "opim/solution/queries_impl.hpp"

namespace opim::detail {

template term rewriter<>::operator()(node_id);
template term lower_atom<>(graph&, const atom&);
template term lower_call<>(callee, term, term);
template term lower_operator<>(expr_kind, term, term);

}  // namespace opim::detail
