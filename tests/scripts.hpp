#pragma once

#include <cstdlib>
#include <filesystem>
#include <fstream>

#include "support.hpp"

namespace testing {

/// Writes the source to a file, runs the command in its folder, and returns the lines that it prints.
inline std::vector<std::string> run_file(const std::string& file, const std::string& source,
                                         const std::string& command) {
    const std::filesystem::path folder = std::filesystem::current_path() / ("run_" + file);
    std::filesystem::create_directories(folder);
    std::ofstream(folder / file) << source;
    REQUIRE(std::system(("cd '" + folder.string() + "' && " + command + " > printed").c_str()) == 0);
    std::ifstream printed(folder / "printed");
    std::vector<std::string> lines;
    for (std::string line; std::getline(printed, line);) lines.push_back(line);
    return lines;
}

}  // namespace testing
