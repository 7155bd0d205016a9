//! Standard output and standard error. Colours go only to a terminal that wants them, and a closed pipe is no error.

use std::fmt::Display;
use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering};

use anstyle::{AnsiColor, Style};

pub(super) const BOLD: Style = Style::new().bold();
pub(super) const DIM: Style = Style::new().dimmed();
pub(super) const RED: Style = AnsiColor::BrightRed.on_default().bold();
pub(super) const YELLOW: Style = AnsiColor::Yellow.on_default().bold();
pub(super) const GREEN: Style = AnsiColor::Green.on_default().bold();
pub(super) const BLUE: Style = AnsiColor::BrightBlue.on_default().bold();

static HAS_FAILED: AtomicBool = AtomicBool::new(false);

/// Writes to standard output, byte for byte.
pub(super) fn print(bytes: impl AsRef<[u8]>) {
    write(io::stdout().lock(), bytes.as_ref());
}

pub(super) fn print_styled(text: &str) {
    write(anstream::stdout().lock(), text.as_bytes());
}

pub(super) fn eprint_styled(text: &str) {
    // There is nowhere left to report a failure.
    let _ = anstream::stderr().lock().write_all(text.as_bytes());
}

pub(super) fn error(message: impl Display) {
    eprint_styled(&format!("{RED}error{RED:#}: {message}\n"));
}

/// Whether output was lost to anything but a closed pipe: a full disk, say.
pub(super) fn has_failed() -> bool {
    HAS_FAILED.load(Ordering::Relaxed)
}

fn write(mut stream: impl Write, bytes: &[u8]) {
    if let Err(cause) = stream.write_all(bytes).and_then(|()| stream.flush())
        && cause.kind() != io::ErrorKind::BrokenPipe
        && !HAS_FAILED.swap(true, Ordering::Relaxed)
    {
        error(format_args!("cannot write the output: {cause}"));
    }
}
