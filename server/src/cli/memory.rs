//! The default memory budget, which must fit under any cap on the process: to pass a cap is to be killed.

use std::fs;

const DEFAULT_BYTES: u64 = 1 << 30;

/// For each of so many checks that run at once.
pub(super) fn default_budget(checks: usize) -> usize {
    // A growing table briefly needs its old and new storage, and the program itself needs some.
    let share = caps().min().map_or(u64::MAX, |cap| cap / 3 / checks.max(1) as u64);
    (DEFAULT_BYTES.min(share) as usize >> 20).max(1) << 20
}

fn caps() -> impl Iterator<Item = u64> {
    let of_container = ["/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"]
        .into_iter()
        .filter_map(|path| fs::read_to_string(path).ok()?.trim().parse().ok());
    of_container.chain(of_process())
}

#[cfg(target_os = "linux")]
fn of_process() -> Option<u64> {
    use rustix::process::{Resource, getrlimit};
    // These count address space, of which stacks and the allocators reserve much that is never touched.
    let usable = |cap: u64| cap.saturating_sub(320 << 20).max(cap / 8);
    [Resource::As, Resource::Data].into_iter().filter_map(|resource| getrlimit(resource).current).min().map(usable)
}

#[cfg(not(target_os = "linux"))]
fn of_process() -> Option<u64> {
    None
}
