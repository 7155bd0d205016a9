//! The core under a host like a browser's: one thread, no unwinding, and a clock of its own. A host is installed once
//! for a whole process, so this is a test binary of its own.

use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, LazyLock};
use std::time::Duration;

use ansa_analysis::Database;
use ansa_host::{Host, Instant};
use ansa_ide::verify::{Budget, Cause, End, Job};

/// An hour passes each time that it is read.
struct Hasty(AtomicU64);

impl Host for Hasty {
    fn now(&self) -> Instant {
        static START: LazyLock<Instant> = LazyLock::new(Instant::now);
        *START + Duration::from_secs(3600 * self.0.fetch_add(1, Ordering::Relaxed))
    }
}

#[test]
fn a_check_keeps_the_time_of_its_host() {
    static HOST: Hasty = Hasty(AtomicU64::new(0));
    assert!(ansa_host::install(&HOST));

    let mut db = Database::default();
    let file = db.file(Path::new("test.ansa"));
    let text =
        "def count n = if any bool then count (n + 1) else n\ncheck endless = count 0\ncheck brief = assert any bool\n";
    db.set_text(file, text);

    let run = |index: usize, timeout| {
        let budget = Budget { timeout, memory: 1 << 30 };
        Job::new(&db, file.entries(&db)[index]).run(&budget, &Arc::default(), None, &mut |_| {})
    };
    let day = Duration::from_secs(24 * 3600);
    assert!(matches!(run(0, day).end, End::Unknown(reason) if reason.cause == Cause::Time(day)));
    let brief = run(1, Duration::MAX);
    assert_eq!((brief.end, brief.failures.len()), (End::Complete, 1));
}
