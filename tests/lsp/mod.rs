//! The language server, over its real standard streams.

pub mod client;
mod disk;
mod documents;
mod hover;
mod incremental;
mod lifecycle;
mod moves;
mod navigation;
#[cfg(unix)]
mod random_disk;
mod refresh;
mod robustness;
mod settings;
mod verification;
mod workspace;

use serde_json::{Value, json};

const ANSWER_TYPE: &str = "\
effect op

def main =
  let r = with { return x = x, op x k = k x; true } handle (op (); ()) in
  if r then true else false
";

const BANK: &str = "\
effect get
effect set

handler state = {
  return x = fun _ -> x,
  get _ k = fun s -> k s s,
  set s k = fun _ -> k () s,
}

/// Takes `amount` out.
def withdraw amount = if get () > 0 then set (get () - amount)

check overdrawn =
  (with state handle
    withdraw (any_int 1 3);
    assert get () >= 0
  ) (any_int 0 3)
";

/// Its check ends only with its budget.
const ENDLESS: &str = "\
def count n = if any bool then count (n + 1) else n
check endless = assert count 0 != -1
";

/// Budgets that no test outlasts.
fn patient() -> Value {
    json!({ "initializationOptions": { "verification": { "timeout": 1000, "memory": 8000 } } })
}

fn codes(diagnostics: &[Value]) -> Vec<&str> {
    diagnostics.iter().map(|diagnostic| diagnostic["code"].as_str().unwrap()).collect()
}

fn wait_for(client: &mut client::Client, name: &str, wanted: &[&str]) {
    client.diagnostics_when(name, |found| codes(found) == wanted);
}

/// One string field of each element.
fn each<'a>(list: &'a Value, pointer: &str) -> Vec<&'a str> {
    list.as_array().unwrap().iter().map(|element| element.pointer(pointer).unwrap().as_str().unwrap()).collect()
}

fn inlay_hints(client: &mut client::Client, name: &str) -> Value {
    let mut params = client.document(name);
    params["range"] = json!({ "start": { "line": 0, "character": 0 }, "end": { "line": 9999, "character": 0 } });
    client.request("textDocument/inlayHint", params)
}

fn lenses(client: &mut client::Client, name: &str) -> Value {
    client.request("textDocument/codeLens", client.document(name))
}

/// What the server has traced since the last call, of the kind that `prefix` starts.
fn take_trace(client: &mut client::Client, prefix: &str) -> Vec<String> {
    let trace = client.received("$/logTrace");
    client.log.retain(|message| message["method"] != "$/logTrace");
    trace.iter().filter_map(|line| Some(line["message"].as_str()?.strip_prefix(prefix)?.to_owned())).collect()
}
