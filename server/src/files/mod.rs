//! Source files as people save them: finding, decoding and placing. All reading of sources goes through here.

mod decode;
mod line_map;
mod load;
mod walk;

pub(crate) use decode::binary_fault;
pub use decode::{MAX_FILE_BYTES, ReadError, Source, decode, read, read_from};
pub use line_map::{ColumnUnit, LineColumn, LineMap};
pub use load::{canonical, load, load_imports};
pub use walk::{is_source, walk};
