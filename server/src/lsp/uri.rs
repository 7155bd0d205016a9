//! URIs. Clients spell one file in many ways, so documents are known by a normal form, and named as the client does.

use std::path::{Component, Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode, utf8_percent_encode};
use rustc_hash::FxHashMap;
use serde_json::Value;
use tower_lsp_server::ls_types::Uri;

const PATH: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~').remove(b'/');

/// The path of a `file:` URI, without `.` and `..`, and with any drive letter in upper case.
pub(super) fn to_path(uri: &Uri) -> Option<PathBuf> {
    if !uri.scheme().as_str().eq_ignore_ascii_case("file") {
        return None;
    }
    let mut bytes: Vec<u8> = percent_decode_str(uri.path().as_str()).collect();
    if let [b'/', drive, b':', ..] = &mut bytes[..] {
        drive.make_ascii_uppercase();
        if cfg!(windows) {
            bytes.remove(0);
        }
    }
    let host = uri.authority().map_or("", |authority| authority.host());
    if !host.is_empty() && !host.eq_ignore_ascii_case("localhost") {
        bytes.splice(0..0, format!("//{}", host.to_lowercase()).into_bytes());
    }
    #[cfg(unix)]
    let path = PathBuf::from(<std::ffi::OsString as std::os::unix::ffi::OsStringExt>::from_vec(bytes));
    #[cfg(not(unix))]
    let path = PathBuf::from(String::from_utf8_lossy(&bytes).into_owned());
    Some(without_dots(&path))
}

pub(super) fn from_path(path: &Path) -> Uri {
    let mut bytes = path.as_os_str().as_encoded_bytes().to_vec();
    if cfg!(windows) {
        bytes.iter_mut().filter(|byte| **byte == b'\\').for_each(|byte| *byte = b'/');
    }
    let encoded = percent_encode(&bytes, PATH).to_string();
    let slashes = if encoded.starts_with("//") {
        ""
    } else if encoded.starts_with('/') {
        "//"
    } else {
        "///"
    };
    format!("file:{slashes}{encoded}").parse().expect("all but unreserved characters and slashes are escaped")
}

fn without_dots(path: &Path) -> PathBuf {
    let mut normal = PathBuf::new();
    for component in path.components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir => _ = normal.pop(),
            _ => normal.push(component),
        }
    }
    normal
}

/// Some clients leave spaces, brackets and accents unescaped, and the protocol's types refuse the whole message for it.
/// Such URIs are escaped on the way in, and get their spelling back on the way out.
#[derive(Clone, Default)]
pub(super) struct Spellings(Arc<Mutex<FxHashMap<String, String>>>);

impl Spellings {
    pub(super) fn repair(&self, message: &mut Value) {
        for_each_uri(message, &mut |uri| {
            if uri.parse::<Uri>().is_ok() {
                return;
            }
            let Some((scheme, rest)) = uri.split_once(':') else { return };
            let decoded = percent_decode_str(rest).decode_utf8_lossy();
            let escaped = format!("{scheme}:{}", utf8_percent_encode(&decoded, PATH));
            self.originals().insert(escaped.clone(), std::mem::replace(uri, escaped));
        });
    }

    pub(super) fn restore(&self, body: String) -> String {
        let originals = self.originals();
        if originals.is_empty() {
            return body;
        }
        let Ok(mut message) = serde_json::from_str(&body) else { return body };
        for_each_uri(&mut message, &mut |uri| originals.get(uri).into_iter().for_each(|raw| uri.clone_from(raw)));
        message.to_string()
    }

    fn originals(&self) -> MutexGuard<'_, FxHashMap<String, String>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The depth is that of a JSON message, which `serde_json` bounds.
fn for_each_uri(value: &mut Value, visit: &mut impl FnMut(&mut String)) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(|item| for_each_uri(item, visit)),
        Value::Object(fields) => {
            for (name, field) in fields {
                match field {
                    Value::String(uri) if name == "uri" || name.ends_with("Uri") => visit(uri),
                    // A workspace edit has URIs for keys.
                    Value::Object(changes) if name == "changes" => {
                        for (mut uri, edits) in std::mem::take(changes) {
                            visit(&mut uri);
                            changes.insert(uri, edits);
                        }
                    }
                    _ => for_each_uri(field, visit),
                }
            }
        }
        _ => {}
    }
}
