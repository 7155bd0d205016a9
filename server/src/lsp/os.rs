//! What the server asks of the operating system beyond files.

use std::io::{self, Write};

/// Standard output without its line buffer, which would split each message in two.
#[cfg(unix)]
pub(super) fn unbuffered_stdout() -> io::Result<impl Write> {
    std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned().map(std::fs::File::from)
}

#[cfg(not(unix))]
pub(super) fn unbuffered_stdout() -> io::Result<impl Write> {
    Ok(io::stdout())
}

#[cfg(unix)]
pub(super) fn is_alive(process: i32) -> bool {
    let Some(id) = rustix::process::Pid::from_raw(process.max(0)) else { return false };
    // A process that has died takes signals until its parent reaps it.
    let status = std::fs::read_to_string(format!("/proc/{process}/stat")).unwrap_or_default();
    let is_zombie = status.rsplit_once(") ").is_some_and(|(_, fields)| fields.starts_with('Z'));
    rustix::process::test_kill_process(id) != Err(rustix::io::Errno::SRCH) && !is_zombie
}

/// Here the end of input is the only sign of the editor's death.
#[cfg(not(unix))]
pub(super) fn is_alive(_process: i32) -> bool {
    true
}

/// Lets every other thread go first. Only Linux keeps this priority per thread.
pub(super) fn lower_thread_priority() {
    #[cfg(target_os = "linux")]
    let _ = rustix::process::setpriority_process(None, 10);
}

/// The allocator gives each thread pages of its own. Huge ones would more than double the server's resident memory.
pub(super) fn use_small_pages() {
    #[cfg(target_os = "linux")]
    let _ = rustix::thread::disable_transparent_huge_pages(true);
}
