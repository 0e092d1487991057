// The CPU quota of the process's control groups, on Linux: cgroups(7), and proc(5) for mountinfo.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdio>
#include <cstdlib>
#include <limits>
#include <memory>
#include <string>
#include <vector>

namespace rqmc::detail::cgroups {

inline constexpr long no_quota = std::numeric_limits<long>::max();

#ifdef __linux__

/// Empty if the file cannot be read.
inline std::string text_of(const std::string& path) {
  const auto close = [](std::FILE* file) { std::fclose(file); };
  const std::unique_ptr<std::FILE, decltype(close)> file(std::fopen(path.c_str(), "re"), close);
  std::string text;
  char part[4096];
  for (std::size_t size = sizeof part; file && size == sizeof part; text.append(part, size))
    size = std::fread(part, 1, sizeof part, file.get());
  return text;
}

inline std::vector<std::string> split(const std::string& text, char separator) {
  std::vector<std::string> parts(1);
  for (const char letter : text)
    if (letter == separator)
      parts.emplace_back();
    else
      parts.back() += letter;
  return parts;
}

/// Whether a list of controllers has "cpu" itself, not just "cpuset" or "cpuacct".
inline bool lists_cpu(const std::string& controllers) {
  return ("," + controllers + ",").find(",cpu,") != std::string::npos;
}

/// In mountinfo a space or a backslash is a backslash and three octal digits.
inline std::string unescaped(std::string path) {
  for (std::size_t at = 0; at + 3 < path.size(); ++at)
    if (path[at] == '\\')
      path.replace(at, 4, 1, static_cast<char>(std::strtol(path.substr(at + 1, 3).c_str(), {}, 8)));
  return path;
}

struct Mount {
  bool is_v2;
  std::string group;  ///< The one that `folder` shows.
  std::string folder;
};

/// The mounts that can hold a CPU quota; the usual ones if `mountinfo` names none.
inline std::vector<Mount> cpu_mounts(const std::string& mountinfo) {
  std::vector<Mount> mounts;
  for (const std::string& line : split(mountinfo, '\n')) {
    const std::vector<std::string> fields = split(line, ' ');
    if (fields.size() < 10) continue;
    const std::string& type = fields[fields.size() - 3];
    if (type == "cgroup2" || (type == "cgroup" && lists_cpu(fields.back())))
      mounts.push_back({type == "cgroup2", unescaped(fields[3]), unescaped(fields[4])});
  }
  if (mounts.empty()) return {{true, "/", "/sys/fs/cgroup"}, {false, "/", "/sys/fs/cgroup/cpu"}};
  return mounts;
}

/// The path from a mount down to the process's group; empty if the mount does not show it.
/// A line of `memberships` is "number:controllers:group", and version 2 has no controllers.
inline std::string path_below(const Mount& mount, const std::string& memberships) {
  const std::string top = mount.group == "/" ? "" : mount.group;
  for (const std::string& line : split(memberships, '\n')) {
    const std::vector<std::string> fields = split(line, ':');
    if (fields.size() < 3 || !(mount.is_v2 ? fields[1].empty() : lists_cpu(fields[1]))) continue;
    const std::string group = line.substr(fields[0].size() + fields[1].size() + 2);
    if (group.rfind(top + "/", 0) == 0 && group.find("/../") == std::string::npos)
      return group.substr(top.size());
  }
  return "";
}

inline long quota_in(const std::string& folder, bool is_v2) {
  const std::string text =
      is_v2 ? text_of(folder + "/cpu.max")
            : text_of(folder + "/cpu.cfs_quota_us") + " " + text_of(folder + "/cpu.cfs_period_us");
  char* rest = nullptr;
  const long quota = std::strtol(text.c_str(), &rest, 10);
  const long period = std::strtol(rest, nullptr, 10);
  return quota > 0 && period > 0 ? (quota - 1) / period + 1 : no_quota;
}

/// The processors that the tightest quota pays for, rounded up, over the process's own groups and
/// their ancestors. `root` is put before every path.
inline long quota(const std::string& root = "") {
  const std::string memberships = text_of(root + "/proc/self/cgroup");
  long tightest = no_quota;
  for (const Mount& mount : cpu_mounts(text_of(root + "/proc/self/mountinfo"))) {
    std::string folder = root + mount.folder;
    for (const std::string& name : split(path_below(mount, memberships), '/'))
      tightest = std::min(tightest, quota_in(folder.append("/").append(name), mount.is_v2));
  }
  return tightest;
}

#else

inline long quota() { return no_quota; }

#endif

}  // namespace rqmc::detail::cgroups
