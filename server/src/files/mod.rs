//! Source files as people save them: finding and decoding. All reading of sources goes through here.

mod decode;
mod load;
mod walk;

pub use ansa_ide::line_map::{ColumnUnit, LineColumn, LineMap};
pub(crate) use decode::binary_fault;
pub use decode::{MAX_FILE_BYTES, ReadError, Source, decode, read, read_from};
pub use load::{canonical, load, load_imports};
pub use walk::{is_source, walk};
