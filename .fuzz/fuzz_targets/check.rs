//! Any file goes from bytes to verdicts without a panic, and the interpreter confirms each failure.

#![no_main]

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use ansa::verify::{Budget, Cause, End, Job, cps_text, merge};
use ansa_analysis::{Database, diagnostics, place, types};

const BUDGET: Budget = Budget { timeout: Duration::from_millis(30), memory: 32 << 20 };

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(source) = ansa::files::decode(bytes.to_vec()) else { return };
    let mut db = Database::default();
    let file = db.file(Path::new("/fuzz.ansa"));
    db.set_text(file, &source.text);
    // The fuzzer must not open the paths that it makes up.
    for import in db.wanted() {
        db.set_missing(import, "the file does not exist");
    }
    diagnostics(&db, file);
    for &item in file.items(&db) {
        std::hint::black_box(types::item_type(&db, item).map(|ty| ty.to_string()));
    }

    let mut outcomes = Vec::new();
    for entry in file.entries(&db) {
        let outcome = Job::new(&db, entry).run(&BUDGET, &Arc::default(), None, &mut |_| {});
        if let End::Unknown(reason) = &outcome.end {
            assert!(!matches!(reason.cause, Cause::Contradiction | Cause::Stuck), "{reason}");
        }
        cps_text(&db, entry);
        outcomes.push((entry, outcome));
    }
    let outcomes: Vec<_> = outcomes.iter().map(|(entry, outcome)| (*entry, outcome)).collect();
    for problem in &merge(&db, file, &outcomes).problems {
        place(&db, problem);
    }
});
