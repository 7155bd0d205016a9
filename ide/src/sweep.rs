//! Makes every edit that is offered in programs whose names are drawn from a few, so that they hide each other.
//!
//! It judges an edit by itself, and not with the trial that the actions have passed. `ANSA_SEEDS` multiplies the programs.

use std::collections::BTreeMap;

use ansa_analysis::interp::{self, Limits};
use ansa_analysis::{Code, Edit, File, Item, Reference, Role, Severity, Target, body, diagnostics, source_map};
use ansa_syntax::{TextRange, TextSize};

use crate::code_actions::{candidates, code_actions};
use crate::completion::{CompletionKind, completions};
use crate::cursor::{Symbol, references_in};
use crate::fixture::Fixture;
use crate::rename::rename;
use crate::semantic_tokens::{Class, semantic_tokens};
use crate::{definition, hover, modules, signature_help};

/// A word after `#` gets a name from the pool of its first letter, and `@[` stands for `#[`.
/// `MISTAKES` go at the end of `main.ansa`.
const PROGRAM: &str = r#"import "lib.ansa"
import "other.ansa"
import "data.ansa" as #M1
type #t5 = { #f1 : int, #f2 : list #M1.#t7 }
type #t6 = (string, ref #t5)
def #v8 { #f1, #f2 = #x40 } (#x41 : #M1.#t8) =
  match #x40 { [#M1.#C9 #x42] | _ :: #M1.#C9 #x42 :: _ if #x42 > #f1 -> #x42, [] -> #x41.#f3 }
def #v9 #f3 = let #x43 = ref ({ #f3, #f4 = show #f3 ^ "" }) in #x43 := { !#x43 with #f3 = 1 }; !#x43
def #v17 (#x44 : #t6) = () |> #M1.#v40
handler #h5 #x45 = { #M1.#v40 _ #x46 = #x46 #x45 }
check d = with #h5 1 handle with #M1.#h6 2 handle #v9 (#M1.#v40 ()) |> #v8 { #f1 = #M1.#v41, #f2 = [] }
type #t1 = #C1 | #C2 int
effect #v1 : unit -> int
def #v2 #x1 (#x2 : '#a1) (_ : '#a2) = let #x3 = #v11 () in let (#x4, #x5) = #x3 in (#x1, #x2, #x4, #C1)
def #v3 #x6 = match #x6 { #C4 (#C2 #x7) -> #x7, #C3 -> #v15 () }
def #v5 _ = match #v11 () { (_, #C3) -> 0 }
def #v6 #x8 = with { #v1 #x9 #x10 = let #x11 = 1 in #x10 #x11 } handle #v1 () + #v12 () + (if not (#v10 #x8) then 1 else 0)
def #v7 #x12 = let rec #x13 #x14 = if #x14 > 0 then #x13 (#x14 - 1) else 0 in let #x15 #x16 = 1 in #x13 #x12
handler #h1 = { return #x17 = #x17 + 1 }
def main =
  let #x18 = any_int 0 2 in
  assert #v7 #x18 + #v3 (#C4 (#C2 #x18)) < 2;
  with #h2 handle with #h1 handle #v13 (fun _ -> #v6 #x18)
MISTAKES
//- lib.ansa
import "deep.ansa"
import "std/exceptions"
type #t2 '#a3 = #C3 | #C4 '#a3
effect #v10 : int -> bool
def #v11 _ = (#v21 (), #C4 true)
def #v12 _ = #v20 () + 1
def #v13 #x20 = with #h3 handle #x20 ()
def #v14 _ = attempt (fun _ -> 1)
handler #h2 = { #v10 _ #x21 = #x21 true }
//- deep.ansa
type #t3 = #C5 | #C6
effect #v20 : unit -> int
def #v21 _ = any #t3
handler #h3 = { #v20 _ #x22 = #x22 1 }
//- other.ansa
type #t4 = #C7 | #C8
def #v15 _ = 2
effect #v16
handler #h4 = {}
//- data.ansa
type #t7 = #C9 int | #C10 #t7
type #t8 = { #f3 : int, #f4 : string }
effect #v40 : unit -> int
@[private]
def #v42 = 1
def #v41 = #v42
handler #h6 #x47 = { #v40 _ #x48 = #x48 #x47 }
//- user.ansa
import "main.ansa"
import "std/reader"
def #v30 #x30 = (not (ask ()), #v7 #x30, #v2 #x30 () true, #C2 1)
"#;

const MISTAKES: &[&str] = &[
    "check c =\n  let #x1 = any_int 0 2 in\n  if #x1 > 1 then\n    let #x2 = #x1 - 1 in\n    assert #x2 > 0;\n  assert #x1 > 0",
    "check c = let next = 5 in \
     (with { return #x1 = fun _ -> #x1, #v1 _ #x2 = fun #x3 -> #x2 next (assert #x3 > 0; #x3) } handle #v1 ()) 1",
    "check c = (match #v14 () { }, let (#x1, _) = #v11 () in match #x1 { })",
    "check c = with #h1 handle #v6 1 + #v1 ()",
    "check c = with {} handle (if #v10 1 then #v12 () else 0)",
    "check c = #v15 () + with_state 1 (fun _ -> 1)",
    "check c = (#v15 (), #C7, is_some None, attempt (fun _ -> 1))",
    "check c = let #x1 = 1 in let again #x2 = again #x1 in let more : int -> int = fun #x3 -> more #x3 in 1",
    "check c = with { #v1 #x1 #x2 = let #x3 = 1 in resume #x3, #v16 _ #x4 = continue #x4 () } handle perform #v1 ()",
    "check c = let #x1 = 1 in match #C1 { #C1 #x1 -> #x1, #C2 -> #x1 }",
    "check c = with { not _ k = k (), ask _ k = k (), #x1 _ k = k () } handle not (#x2 ())",
    "check c = let #x1 = (#v15z (), #C7z, (#C1 : #t1z)) in with #h4z handle nto #x1z",
    "check c = with {} handle () |> #M1.#v40",
    "check c = let #x1 = { #f1 = 1 } in (#M1.#v41z, (#v9 1).#f3z)",
    "check c = let #x1 = 1 in [#x1; #M1.#v41]",
];

fn pool(word: &str) -> &'static [&'static str] {
    match word.as_bytes()[0] {
        b'v' | b'x' => {
            &["k", "x", "_k", "_x", "not", "any_int", "fst", "get", "ask", "raise", "tick", "of", "main", "show", "ref"]
        }
        b't' => &["result", "option", "colour", "of", "list", "string"],
        b'f' => &["k", "x", "get", "size"],
        b'M' => &["Ok", "Some", "List"],
        b'C' => &["Ok", "Error", "Some", "None", "Red"],
        b'h' => &["state", "tick", "k"],
        _ => &["a", "b"],
    }
}

/// Each word that follows a `#`, with the text up to the next.
fn words(template: &str) -> impl Iterator<Item = (&str, &str)> {
    template
        .split('#')
        .skip(1)
        .map(|part| part.split_at(2 + part[2..].chars().take_while(char::is_ascii_digit).count()))
}

fn fill(names: &BTreeMap<&str, &str>, mistake: &str) -> String {
    let template = PROGRAM.replace("MISTAKES", mistake);
    let start = template.split('#').next().unwrap().to_owned();
    let text =
        words(&template).fold(start, |text, (word, rest)| text + names.get(word).copied().unwrap_or(word) + rest);
    text.replace("@[", "#[")
}

fn load(it: &mut Fixture, source: &str) {
    for (&file, part) in it.files.iter().zip(format!("\n{source}").split("//- ")) {
        it.db.set_text(file, part.split_once('\n').unwrap().1);
    }
}

/// Names from the pools wherever they leave the program without errors.
fn draw_names(it: &mut Fixture, random: &mut fastrand::Rng) -> BTreeMap<&'static str, &'static str> {
    let mut all: Vec<&str> = words(PROGRAM).map(|(word, _)| word).collect();
    all.sort_unstable();
    all.dedup();
    random.shuffle(&mut all);
    let mut names = BTreeMap::new();
    for word in all {
        names.insert(word, *random.choice(pool(word)).unwrap());
        load(it, &fill(&names, ""));
        if !errors(it).is_empty() {
            names.remove(word);
        }
    }
    names
}

fn errors(it: &Fixture) -> Vec<(Code, String)> {
    let all = it.files.iter().flat_map(|&file| diagnostics(&it.db, file));
    all.filter(|it| it.code.severity() == Severity::Error).map(|it| (it.code, it.message.clone())).collect()
}

/// For each entry point that has no mistake in its names: how many runs fail or get stuck, and what the others return.
fn runs(it: &Fixture) -> Vec<Option<(usize, usize, Vec<String>)>> {
    let limits = Limits { transitions: 10_000, ..Limits::default() };
    let search = |entry| {
        let found = interp::program(&it.db, entry).search(&limits, &mut |_, _| {});
        (found.failures.len(), found.stuck.len(), found.results.iter().map(ToString::to_string).collect())
    };
    let entries = it.file.entries(&it.db).into_iter();
    entries.map(|entry| (!body(&it.db, entry).has_errors).then(|| search(entry))).collect()
}

/// Where a name starts, and whether it is a field: `{ a }` is two names.
type Start = (File, TextSize, bool);

/// Each use of a name, with its declaration. A built-in has none.
fn resolution(it: &Fixture) -> Vec<(Start, Option<Start>)> {
    let items = it.files.iter().flat_map(|file| file.items(&it.db));
    let names = items.flat_map(|&item| references_in(&it.db, item).map(move |name| (item, name)));
    let resolve = |(item, name): (Item, Reference)| {
        let declaration = Symbol::new(item, name.target).declaration(&it.db);
        let start = |(file, range): (File, TextRange)| (file, range.start(), matches!(name.target, Target::Field(_)));
        (start((item.file(&it.db), name.range)), declaration.map(start))
    };
    // A type variable is declared by its first mention, which an edit must not put a namesake before.
    let is_use = |name: &Reference| name.role != Role::Declaration || matches!(name.target, Target::TypeVariable(_));
    names.filter(|(_, name)| is_use(name)).map(resolve).collect()
}

/// Makes the edits and takes them back. It gives the errors that were left.
fn judge(it: &mut Fixture, source: &str, title: &str, edits: &[(File, Edit)]) -> Vec<(Code, String)> {
    let (old_errors, old_names, old_runs) = (errors(it), resolution(it), runs(it));
    // An annotation replaces `x` by `(x : T)`, and a rename the `a` of `{ a }` by `a = b`. Every other edit that replaces
    // a name starts with the new one.
    let moved = |(file, at, is_field): Start| {
        let shift = edits.iter().filter(|(edited, _)| *edited == file).map(|(_, edit)| match edit.range {
            range if range.end() <= at => edit.text.len() as i64 - i64::from(u32::from(range.len())),
            range if range.start() == at && !is_field && title.starts_with("Rename") => {
                edit.text.find(" = ").map_or(0, |sign| (sign + " = ".len()) as i64)
            }
            range => i64::from(range.contains(at) && edit.text.starts_with('(')),
        });
        (file, TextSize::new((i64::from(u32::from(at)) + shift.sum::<i64>()) as u32), is_field)
    };
    let context = format!("{title}\n{source}\nbecame\n{}", it.apply(edits));

    let new_names = resolution(it);
    // These two move code, so only the runs can tell what became of its names.
    let moves_code = title.starts_with("Indent") || title.starts_with("Evaluate");
    let is_in_place =
        |(file, at, _): Start| !moves_code || !edits.iter().any(|it| it.0 == file && it.1.range.contains(at));
    for (name, declaration) in old_names.into_iter().filter(|(name, _)| is_in_place(*name)) {
        assert!(new_names.contains(&(moved(name), declaration.map(moved))), "{name:?} changed its meaning: {context}");
    }
    let new_errors = errors(it);
    let is_about_types = |code| matches!(code, Code::TypeMismatch | Code::UnhandledOperation);
    let mends_name = old_errors.iter().any(|error| !new_errors.contains(error)) && !title.contains(" handle");
    for (code, message) in &new_errors {
        let count = |errors: &[(Code, String)]| errors.iter().filter(|error| error.0 == *code).count();
        let is_old = count(&new_errors) <= count(&old_errors)
            && (is_about_types(*code) || title.starts_with("Rename") || old_errors.contains(&(*code, message.clone())));
        assert!(is_old || mends_name && is_about_types(*code), "new error, {message}: {context}");
    }
    if !["Wrap", "Add a clause", "End the"].iter().any(|changes_runs| title.starts_with(changes_runs)) {
        for (old, new) in old_runs.into_iter().zip(runs(it)).filter(|(old, _)| old.is_some()) {
            assert_eq!(old, new, "{context}");
        }
    }
    load(it, source);
    new_errors
}

/// Those that start at `from` or later in `main.ansa`.
fn make_actions(it: &mut Fixture, source: &str, from: usize, made: &mut Vec<String>) {
    let tokens = it.file.parse(&it.db).syntax().descendants_with_tokens().filter_map(|part| part.into_token());
    let starts = tokens.filter(|token| !token.kind().is_trivia()).map(|token| token.text_range().start());
    let starts: Vec<TextSize> = starts.filter(|&start| usize::from(start) >= from).collect();
    let mut seen = Vec::new();
    for at in starts.into_iter().map(TextRange::empty) {
        let mut new: Vec<_> = candidates(&it.db, it.file, at).into_iter().map(|it| (it.title, it.edits)).collect();
        new.retain(|action| !seen.contains(action));
        if new.is_empty() {
            continue;
        }
        seen.extend(new.iter().cloned());
        let offered: Vec<_> = code_actions(&it.db, it.file, at).into_iter().map(|it| (it.title, it.edits)).collect();
        for (title, edits) in new.into_iter().filter(|action| offered.contains(action)) {
            let left = judge(it, source, &title, &edits);
            assert!(title != "Wrap `c` in a handler" || left.is_empty(), "{title} leaves {left:?}:\n{source}");
            made.push(title);
        }
    }
}

fn make_renames(it: &mut Fixture, source: &str, random: &mut fastrand::Rng, made: &mut Vec<String>) {
    let items = it.files.iter().flat_map(|file| file.items(&it.db));
    let mut names: Vec<(File, TextRange)> = items
        .flat_map(|&item| references_in(&it.db, item).map(move |name| (item, name.range)))
        .map(|(item, range)| (item.file(&it.db), range))
        .collect();
    let nodes = it.file.parse(&it.db).syntax().descendants();
    names.extend(nodes.filter_map(|node| modules::name_in(&node)).map(|name| (it.file, name.text_range())));
    for _ in 0..90 {
        let (file, range) = names[random.usize(..names.len())];
        let (other_file, other) = names[random.usize(..names.len())];
        let kind = random.choice(["v", "t", "C", "a", "f", "M"]).unwrap();
        let new = match random.bool() {
            true => other_file.text(&it.db)[other].to_owned(),
            false => (*random.choice(pool(kind)).unwrap()).to_owned(),
        };
        match rename(&it.db, &it.files, file, range.start(), &new) {
            Ok(edits) => {
                judge(it, source, &format!("Rename to `{new}`"), &edits);
                let is_expanded = edits.iter().any(|edit| edit.1.text.contains(" = "));
                made.push(if is_expanded { "Expand" } else { "Rename" }.to_owned());
            }
            Err(why) => made.push(format!("Refused: {why}")),
        }
    }
}

/// In the place of a name that is used, each name that completion offers has one meaning.
fn make_completions(it: &mut Fixture, source: &str, random: &mut fastrand::Rng, made: &mut Vec<String>) {
    let items = it.file.items(&it.db).iter();
    let uses = items.flat_map(|&item| references_in(&it.db, item).map(move |name| (item, name)));
    // A field that is offered for the `a` of `{ a }` need not be a value too.
    let is_short = |item, name: &Reference| references_in(&it.db, item).filter(|it| it.range == name.range).count() > 1;
    let uses: Vec<_> = uses.filter(|(item, name)| name.role != Role::Declaration && !is_short(*item, name)).collect();
    for (item, name) in random.choose_multiple(uses, 5) {
        let offered = completions(&it.db, it.file, name.range.start(), &|_| Vec::new()).items;
        let is_whole_name = |kind| matches!(kind, CompletionKind::Name(class) if class != Class::Module);
        for completion in offered.into_iter().filter(|it| is_whole_name(it.kind)) {
            let text = it.apply(&[(it.file, Edit { range: name.range, text: completion.label })]);
            let at = name.range.start() - item.range(&it.db).start();
            assert!(source_map(&it.db, item).unresolved.iter().all(|it| !it.range.contains(at)), "{text}");
            assert!(errors(it).iter().all(|error| !error.1.contains("is ambiguous")), "{text}");
            load(it, source);
            made.push("Complete".to_owned());
        }
    }
}

#[test]
fn no_edit_captures_a_name_or_brings_an_error() {
    let mut made = Vec::new();
    let mut it = Fixture::new(&fill(&BTreeMap::new(), ""));
    assert_eq!(errors(&it), []);
    for seed in 0..3 * std::env::var("ANSA_SEEDS").map_or(1, |factor| factor.parse().unwrap()) {
        let mut random = fastrand::Rng::with_seed(seed);
        let names = draw_names(&mut it, &mut random);
        let source = fill(&names, "");
        load(&mut it, &source);
        make_actions(&mut it, &source, 0, &mut made);
        make_renames(&mut it, &source, &mut random, &mut made);
        make_completions(&mut it, &source, &mut random, &mut made);
        for mistake in MISTAKES {
            let source = fill(&names, mistake);
            load(&mut it, &source);
            make_actions(&mut it, &source, source.find("check c").unwrap(), &mut made);
        }
    }
    let kinds = [
        "Write the inferred type",
        "Add the missing arm",
        "Add a clause",
        "Wrap in a handler",
        "Wrap in `with",
        "Wrap `c`",
        "Add `import",
        "Add `rec`",
        "Change to",
        "Remove `",
        "Declare",
        "End the",
        "Indent",
        "Evaluate",
        "Rename",
        "Expand",
        "Add the missing fields",
        "Separate",
        "Refused: That would capture",
        "Complete",
    ];
    for kind in kinds {
        assert!(made.iter().any(|title| title.starts_with(kind)), "no `{kind}` was tried");
    }
}

/// Editors ask at each keystroke, so the features must bear each form while it is half typed.
#[test]
fn each_feature_answers_while_the_forms_of_data_are_typed() {
    let source = fill(&BTreeMap::new(), "");
    let mut it = Fixture::new(&source);
    let end = source.find("type t1").unwrap();
    let tokens = it.file.parse(&it.db).syntax().descendants_with_tokens().filter_map(|part| part.into_token());
    let cuts: Vec<TextRange> = tokens.map(|it| it.text_range()).take_while(|it| usize::from(it.end()) < end).collect();
    for last in cuts {
        let (typed, whole) = (&source[..last.end().into()], TextRange::up_to(last.end()));
        it.db.set_text(it.file, typed);
        let (db, file) = (&it.db, it.file);
        assert_eq!(completions(db, file, last.end(), &|_| Vec::new()).range.end(), last.end(), "{typed}");
        let help = signature_help::signature_help(db, file, last.end());
        assert!(help.is_none_or(|it| it.active < it.parameters.len()), "{typed}");
        assert!(hover::hover(db, file, last.start()).is_none_or(|it| whole.contains_range(it.range)), "{typed}");
        assert!(definition::definition(db, file, last.start()).is_none_or(|it| it.extent.contains_range(it.name)));
        let tokens = semantic_tokens(db, file, whole);
        assert!(tokens.windows(2).all(|pair| pair[0].range.end() <= pair[1].range.start()), "{typed}");
    }
}
