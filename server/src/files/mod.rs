//! Source files as people save them: finding and decoding. All reading of sources goes through here.

mod decode;
mod ignores;
mod load;
mod moves;
mod walk;

pub use ansa_ide::line_map::{ColumnUnit, LineColumn, LineEnds, LineMap};
pub(crate) use decode::binary_fault;
pub use decode::{MAX_FILE_BYTES, ReadError, Source, decode, read, read_from};
pub(crate) use ignores::repository_of;
pub use load::{canonical, load, load_imports};
pub(crate) use load::{text_at, without_dots};
pub(crate) use moves::Moves;
pub(crate) use walk::walk_at_most;
pub use walk::{is_source, walk};
