//! URIs. Clients spell one file in many ways, so documents are known by a normal form, and named as the client does.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode, utf8_percent_encode};
use rustc_hash::FxHashMap;
use serde_json::Value;
use tower_lsp_server::ls_types::Uri;

use crate::files;

const PATH: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~').remove(b'/');

/// The path of a `file:` URI, without `.` and `..`, and with any drive letter in upper case.
pub(super) fn to_path(uri: &Uri) -> Option<PathBuf> {
    let bytes = decode(uri, cfg!(windows))?;
    #[cfg(unix)]
    let path = PathBuf::from(<std::ffi::OsString as std::os::unix::ffi::OsStringExt>::from_vec(bytes));
    #[cfg(not(unix))]
    let path = PathBuf::from(String::from_utf8_lossy(&bytes).into_owned());
    Some(files::without_dots(&path))
}

pub(super) fn from_path(path: &Path) -> Uri {
    encode(path.as_os_str().as_encoded_bytes(), cfg!(windows))
}

fn decode(uri: &Uri, is_windows: bool) -> Option<Vec<u8>> {
    // Neovim gives a buffer with no name the URI `file://`.
    if !uri.scheme().as_str().eq_ignore_ascii_case("file") || uri.path().as_str().is_empty() {
        return None;
    }
    let mut bytes: Vec<u8> = percent_decode_str(uri.path().as_str()).collect();
    let host = percent_decode_str(uri.authority().map_or("", |authority| authority.host()));
    let host = host.decode_utf8_lossy().to_lowercase();
    if !host.is_empty() && host != "localhost" {
        bytes.splice(0..0, format!("//{host}").into_bytes());
    } else if let [b'/', drive, b':', ..] = &mut bytes[..] {
        drive.make_ascii_uppercase();
        if is_windows {
            bytes.remove(0);
        }
    }
    Some(bytes)
}

fn encode(path: &[u8], is_windows: bool) -> Uri {
    let mut bytes = path.to_vec();
    if is_windows {
        bytes.iter_mut().filter(|byte| **byte == b'\\').for_each(|byte| *byte = b'/');
        // Even `dunce` leaves `\\?\` on a long path, and on one on another machine. No editor understands it.
        if let Some(share) = bytes.strip_prefix(b"//?/UNC/") {
            bytes = [b"//", share].concat();
        } else if let Some(drive) = bytes.strip_prefix(b"//?/") {
            bytes = drive.to_vec();
        }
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

#[cfg(test)]
mod tests {
    use super::*;

    fn windows_path(uri: &str) -> Option<String> {
        decode(&uri.parse().unwrap(), true).map(|bytes| String::from_utf8(bytes).unwrap())
    }

    #[test]
    fn a_verbatim_windows_path_has_the_uri_of_the_plain_one() {
        for (verbatim, plain, uri) in [
            (r"\\?\C:\my models\a.ansa", r"C:\my models\a.ansa", "file:///C%3A/my%20models/a.ansa"),
            (r"\\?\UNC\wsl$\Ubuntu\a.ansa", r"\\wsl$\Ubuntu\a.ansa", "file://wsl%24/Ubuntu/a.ansa"),
        ] {
            assert_eq!(encode(verbatim.as_bytes(), true).as_str(), uri);
            assert_eq!(encode(plain.as_bytes(), true).as_str(), uri);
            assert_eq!(windows_path(uri), Some(plain.replace('\\', "/")));
        }
    }

    #[test]
    fn elsewhere_a_backslash_is_part_of_a_name() {
        assert_eq!(encode(br"/a\b.ansa", false).as_str(), "file:///a%5Cb.ansa");
    }

    #[test]
    fn hosts_and_drives_have_one_spelling() {
        for uri in ["file://wsl$/Ubuntu/a", "file://WSL%24/Ubuntu/a", "file://%57sl%24/Ubuntu/a"] {
            assert_eq!(windows_path(uri).unwrap(), "//wsl$/Ubuntu/a");
        }
        for uri in ["file:///c%3A/a", "file:/C:/a", "file://%6Cocalhost/c:/a"] {
            assert_eq!(windows_path(uri).unwrap(), "C:/a");
        }
        assert_eq!(["file://", "untitled:a"].map(windows_path), [None, None]);
    }
}
