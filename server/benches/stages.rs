//! One benchmark for each stage of the pipeline. `cargo bench` runs them.

use std::path::Path;
use std::sync::Arc;

use ansa_analysis::cps::{CpsProgram, Plan, plan};
use ansa_analysis::{Database, File, Item, callees_first, diagnostics, interp};
use ansa_reach::{Options, Strategy};
use criterion::{BatchSize, Criterion, criterion_group, criterion_main};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// 10,000 lines: a thousand groups of a worker, a handler, and a caller of the group before.
fn large_file() -> String {
    let group = |i: usize| {
        format!(
            "\ndef work{i} n =\n  let a = ask () in\n  if a > n then a - n else a + {i}\n\
             def answer{i} n =\n  with {{ ask _ k = k (n % 7) }} handle\n    work{i} n\n\
             def total{i} n =\n  let rest = total{} n in\n  (rest + answer{i} n) % 100\n",
            i - 1
        )
    };
    let groups: String = (1..=1000).map(group).collect();
    format!("effect ask : unit -> int\ndef total0 n = n\n{groups}def main = assert total1000 (any_int 0 3) < 100\n")
}

/// A state handler with `count` reachable states.
fn counter(count: u32) -> String {
    format!(
        "import \"std/state\"\n\
         def loop _ = assert get () < {count}; if any bool then (set ((get () + 1) % {count}); loop ())\n\
         def main = with_state 0 loop\n"
    )
}

fn load(text: &str) -> (Database, File) {
    let mut db = Database::default();
    let file = db.file(Path::new("bench.ansa"));
    db.set_text(file, text);
    (db, file)
}

fn entry(db: &Database, file: File) -> Item {
    file.entries(db)[0]
}

fn translate(text: &str) -> Arc<CpsProgram> {
    let (db, file) = load(text);
    match plan(&db, entry(&db, file)) {
        Plan::Decide(program) => program.clone(),
        other => panic!("the benchmark has no translation: {other:?}"),
    }
}

/// Times `stage` on a new database, on which `earlier` has run.
fn after(c: &mut Criterion, name: &str, text: &str, earlier: fn(&Database, File), stage: fn(&Database, File)) {
    let prepare = || {
        let (db, file) = load(text);
        earlier(&db, file);
        (db, file)
    };
    c.bench_function(name, |b| b.iter_batched_ref(prepare, |(db, file)| stage(db, *file), BatchSize::PerIteration));
}

fn front(c: &mut Criterion) {
    let text = large_file();
    let edited = text.replace("a + 500\n", "a + true\n");
    let parse = ansa_syntax::parse(&text);
    c.bench_function("parse", |b| b.iter(|| ansa_syntax::parse(&text)));
    c.bench_function("reparse", |b| b.iter(|| parse.reparse(&text, &edited)));
    c.bench_function("format", |b| b.iter(|| ansa_syntax::format(&text).ok()));

    let names: fn(&Database, File) = |db, file| assert!(!callees_first(db, file).is_empty());
    let infer: fn(&Database, File) = |db, file| assert!(diagnostics(db, file).is_empty());
    after(c, "names", &text, |_, _| {}, names);
    after(c, "infer", &text, names, infer);
    after(c, "translate", &text, infer, |db, file| assert!(matches!(plan(db, entry(db, file)), Plan::Decide(_))));

    let (mut db, file) = load(&text);
    let mut texts = [&edited, &text].into_iter().cycle();
    c.bench_function("edit", |b| {
        b.iter(|| {
            db.set_text(file, texts.next().expect("it cycles"));
            diagnostics(&db, file).len()
        });
    });
    let program = translate(&text);
    c.bench_function("type_check", |b| b.iter(|| ansa_reach::type_check(&program.program)));
}

fn back(c: &mut Criterion) {
    let problems = [
        ("tabulate", counter(100_000), Strategy::Tabulation),
        ("saturate", include_str!("../../tests/programs/unbounded/tower.ansa").to_owned(), Strategy::Saturation),
    ];
    for (name, text, strategy) in problems {
        let (program, options) = (translate(&text), Options { strategy, ..Options::default() });
        let decide = || assert!(ansa_reach::check(&program.program, &options, &mut |_| {}).incomplete.is_none());
        c.bench_function(name, |b| b.iter(decide));
    }
    let (db, file) = load(&counter(10_000));
    let program = interp::program(&db, entry(&db, file));
    let search = || assert!(program.search(&interp::Limits::default(), &mut |_, _| {}).cut_short.is_none());
    c.bench_function("search", |b| b.iter(search));
}

criterion_group! {
    name = stages;
    config = Criterion::default().sample_size(20);
    targets = front, back
}
criterion_main!(stages);
