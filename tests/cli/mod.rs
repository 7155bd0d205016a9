//! The command line, as users meet it.

mod check;
mod commands;
mod files;
#[cfg(unix)]
mod limits;
#[cfg(unix)]
mod process;

const BANK: &str = "\
effect get
effect set
handler state = { return x = fun _ -> x, get _ k = fun s -> k s s, set s k = fun _ -> k () s }

check overdrawn =
  (with state handle set (get () - any_int 0 2); assert get () >= 0) 1
check covered = assert (with state handle get ()) (any_int 1 2) > 0; any bool
";
