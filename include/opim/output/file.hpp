#pragma once

// Writing a file so that a failure leaves the old one whole.

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <filesystem>
#include <random>
#include <string>
#include <string_view>
#include <system_error>

#include "opim/number/errors.hpp"

namespace opim::detail {

inline void check_text_extension(const std::string& path) {
    constexpr std::string_view other_formats =
        " .avif .bmp .doc .docx .emf .eps .gif .gz .jpeg .jpg .ods .pdf .png .ps .svgz .tif .tiff .webp .xls .xlsx "
        ".zip ";
    std::string extension = std::filesystem::path(path).extension().string();
    for (char& c : extension) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
    if (extension.empty() || other_formats.find(" " + extension + " ") == std::string_view::npos) return;
    throw invalid_problem(
        "save cannot write " + path + " in the format that " + extension +
        " names; a plot is saved as .svg and a table as text, such as .csv, so convert it afterwards");
}

/// The error of the system call that has just failed.
inline std::error_code last_error() { return {errno == 0 ? EIO : errno, std::generic_category()}; }

/// Writes to a file that `fopen` returned, and closes it.
inline std::error_code write_and_close(std::FILE* file, std::string_view text) {
    if (file == nullptr) return last_error();
    const std::error_code failure =
        std::fwrite(text.data(), 1, text.size(), file) == text.size() ? std::error_code{} : last_error();
    return std::fclose(file) == 0 ? failure : last_error();
}

/// The file to which symbolic links lead, whether or not it exists. It is empty if a rename cannot replace it: a
/// device, a pipe, or the name of an open descriptor.
inline std::filesystem::path replaceable_target(std::filesystem::path path) {
    namespace fs = std::filesystem;
    // The kernel's own limit, which ends a cycle of links.
    constexpr int most_links = 40;
    std::error_code ignored;
    for (int link = 0; link < most_links; ++link) {
        if (path.string().starts_with("/proc/") || path.string().starts_with("/dev/fd/")) break;
        const fs::file_status status = fs::symlink_status(path, ignored);
        if (!fs::is_symlink(status)) return !fs::exists(status) || fs::is_regular_file(status) ? path : fs::path{};
        path = path.parent_path() / fs::read_symlink(path, ignored);
    }
    return {};
}

/// Writes beside the file and renames. Where the folder takes no new file, the old one is written in place.
inline std::error_code replace_file(const std::filesystem::path& target, std::string_view text) {
    namespace fs = std::filesystem;
    std::error_code ignored;
    const fs::file_status old = fs::status(target, ignored);
    // A rename would replace even a read-only file.
    if (const std::error_code refusal =
            fs::exists(old) ? write_and_close(std::fopen(target.string().c_str(), "ab"), "") : std::error_code{})
        return refusal;
    const fs::path draft = target.parent_path() / (".opim-" + std::to_string(std::random_device()()) + ".tmp");
    std::FILE* const file = std::fopen(draft.string().c_str(), "wbx");
    if (file == nullptr)
        return errno == EACCES ? write_and_close(std::fopen(target.string().c_str(), "wb"), text) : last_error();
    // This fails only on a file system without permissions.
    if (fs::exists(old)) fs::permissions(draft, old.permissions(), ignored);
    std::error_code failure = write_and_close(file, text);
    if (!failure) fs::rename(draft, target, failure);
    if (failure) fs::remove(draft, ignored);
    return failure;
}

inline void write_text_file(const std::string& path, std::string_view text) {
    const std::filesystem::path target = replaceable_target(path);
    const std::error_code failure =
        target.empty() ? write_and_close(std::fopen(path.c_str(), "wb"), text) : replace_file(target, text);
    if (failure)
        throw error("cannot write the file " + path + " (" + failure.message() +
                    "); check that its folder exists, is writable and has room");
}

}  // namespace opim::detail
