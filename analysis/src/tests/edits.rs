//! What an edit runs again, as told by salsa's events, and that it leaves nothing stale.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::{Arc, Mutex};

use salsa::Database as _;
use salsa::plumbing::AsId;

use super::{load, refuse_wanted, render};
use crate::{Database, File, Severity, body, cps, diagnostics};

const PROGRAM: &str = "
effect ask : unit -> int
handler seven = { ask _ k = k 7 }
def leaf n = n + 1 // a comment
def even n = /* inside */ if n == 0 then true else odd (n - 1)
def odd n = if n == 0 then false else even (n - 1)
def asks _ = leaf (ask ())
check first = with seven handle assert asks () > 0
check second = even 4
";

struct Editor {
    db: Database,
    file: File,
    executed: Arc<Mutex<Vec<salsa::DatabaseKeyIndex>>>,
}

impl Editor {
    fn open(text: &str) -> Editor {
        let executed = Arc::new(Mutex::new(Vec::new()));
        let log = executed.clone();
        let mut db = Database::with_events(move |event| {
            if let salsa::EventKind::WillExecute { database_key } = event.kind {
                log.lock().unwrap().push(database_key);
            }
        });
        let file = db.file(Path::new("main.ansa"));
        let mut editor = Editor { db, file, executed };
        editor.set(text);
        editor
    }

    fn set(&mut self, text: &str) {
        self.executed.lock().unwrap().clear();
        self.db.set_text(self.file, text);
        refuse_wanted(&mut self.db);
        diagnostics(&self.db, self.file);
        for entry in self.file.entries(&self.db) {
            cps::plan(&self.db, entry);
        }
    }

    fn replace(&mut self, old: &str, new: &str) {
        let text = self.file.text(&self.db);
        assert!(text.contains(old));
        self.set(&text.replacen(old, new, 1));
    }

    /// The names of the queries that ran after the last edit.
    fn queries(&self) -> BTreeSet<String> {
        self.executed
            .lock()
            .unwrap()
            .iter()
            .map(|key| self.db.ingredient_debug_name(key.ingredient_index()).into())
            .collect()
    }

    fn translations(&self) -> usize {
        self.ran("lower_plain").len() + self.ran("lower_group").len()
    }

    /// The items for which `query` ran after the last edit, sorted.
    fn ran(&self, query: &str) -> Vec<String> {
        let executed = self.executed.lock().unwrap();
        let keys = executed.iter().filter(|key| self.db.ingredient_debug_name(key.ingredient_index()) == query);
        let name = |key: &salsa::DatabaseKeyIndex| {
            let item = self.file.items(&self.db).iter().find(|item| item.as_id() == key.key_index());
            item.map_or("?".to_owned(), |item| item.name(&self.db).to_string())
        };
        let mut names: Vec<String> = keys.map(name).collect();
        names.sort();
        names
    }
}

#[test]
fn an_edit_reads_only_its_item_again() {
    let mut editor = Editor::open(PROGRAM);
    assert_eq!(editor.ran("term").len(), 8);
    editor.replace("n + 1", "n + 2");
    assert_eq!(editor.ran("term"), ["leaf"]);
    editor.replace("a comment", "another\n\n");
    assert_eq!(editor.ran("term"), [""; 0]);
}

#[test]
fn editing_a_body_infers_its_group_alone() {
    let mut editor = Editor::open(PROGRAM);
    assert_eq!(editor.ran("infer_group"), ["asks", "even", "first", "leaf", "second", "seven"]);
    editor.replace("n + 1", "n * 2");
    assert_eq!(editor.ran("infer_group"), ["leaf"]);
    editor.replace("even (n - 1)", "even (n - 3)");
    assert_eq!(editor.ran("infer_group"), ["even"]);
    editor.replace("leaf (ask ())", "leaf (ask () + 1)");
    assert_eq!(editor.ran("infer_group"), ["asks"]);
}

#[test]
fn a_changed_type_reaches_only_the_callers() {
    let mut editor = Editor::open(PROGRAM);
    editor.replace("n + 1", "n > 1");
    assert_eq!(editor.ran("infer_group"), ["asks", "first", "leaf"]);
}

#[test]
fn editing_a_body_translates_it_alone() {
    let mut editor = Editor::open(PROGRAM);
    assert_eq!(editor.ran("plan"), ["first", "second"]);
    let at_first = editor.translations();
    assert!(at_first >= 5, "{at_first}");
    for (old, new, entry) in
        [("n + 1", "n * 2", "first"), ("(ask ())", "(ask () + 1)", "first"), ("even 4", "even 5", "second")]
    {
        editor.replace(old, new);
        assert_eq!((editor.translations(), editor.ran("plan")), (1, vec![entry.to_owned()]), "after `{new}`");
    }
}

#[test]
fn comments_layout_and_order_infer_and_translate_nothing() {
    let mut editor = Editor::open(PROGRAM);
    let leaf = "def leaf n = n + 1 // a comment\n";
    editor.set(&(PROGRAM.replace(leaf, "") + leaf));
    let mut queries = editor.queries();
    for (old, new) in
        [("a comment", "more"), ("inside", "within"), ("def odd", "/// Docs.\ndef odd"), ("n + 1", "(n\n  + 1)")]
    {
        editor.replace(old, new);
        queries.extend(editor.queries());
    }
    let front = ["cycles", "declaration_components", "diagnostics", "placement", "summary", "survey", "term"];
    assert!(queries.contains("term") && queries.iter().all(|query| front.contains(&query.as_str())), "{queries:?}");
}

#[test]
fn a_new_item_leaves_nearly_all_others_alone() {
    let text: String = (0..1_000).map(|i| format!("def f{i} = f{}\n", i / 2)).collect();
    let mut editor = Editor::open(&text);
    editor.replace("def f500 ", "def new = 1\ndef f500 ");
    let ran = editor.ran("term");
    assert!(ran.contains(&"new".to_owned()) && ran.len() < 30, "{ran:?}");
}

#[test]
fn inputs_are_used_again_while_a_name_is_typed() {
    let mut editor = Editor::open(PROGRAM);
    let mut seen = BTreeSet::new();
    for round in 0..20 {
        let addition = format!("def name{round} x = x\ntype t{round} = T");
        for length in 0..=addition.len() {
            editor.set(&format!("{}\n{PROGRAM}", &addition[..length]));
            seen.extend(editor.file.items(&editor.db).iter().map(AsId::as_id));
        }
    }
    assert_eq!(seen.len(), 10);
}

#[test]
fn after_any_edits_diagnostics_are_those_of_a_fresh_database() {
    const PIECES: &[&str] = &[
        "",
        " ",
        "\n",
        "x",
        "(",
        "}",
        "/*",
        "leaf",
        "odd",
        "ask",
        "true",
        "\ndef leaf = 1\n",
        "\ndef main = leaf\n",
        "\ntype t = A | B t\n",
        "\ntype u = A int\n",
        " A ",
        "\nimport \"std/option\"\n",
        "\nimport \"main.ansa\"\n",
        " Some ",
        "\neffect odd\n",
        "\nhandler seven = {}\n",
        " with seven handle ",
    ];
    let mut random = fastrand::Rng::with_seed(7);
    for _ in 0..30 {
        let mut editor = Editor::open(PROGRAM);
        let mut text = PROGRAM.to_owned();
        for _ in 0..15 {
            let start = random.usize(..=text.len());
            let longest = if random.u8(..4) == 0 { 60 } else { 2 };
            let end = text.len().min(start + random.usize(..longest));
            text.replace_range(start..end, random.choice(PIECES).unwrap());
            editor.set(&text);
            let (db, file) = load(&text);
            assert_eq!(render(&editor.db, editor.file), render(&db, file), "{text}");
            let is_broken = file.items(&db).iter().any(|&item| body(&db, item).has_errors);
            let has_error = diagnostics(&db, file).iter().any(|it| it.code.severity() == Severity::Error);
            assert!(has_error || !is_broken, "an item is refused in silence: {text}");
        }
    }
}
