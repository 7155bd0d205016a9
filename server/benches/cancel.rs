//! How long a check goes on after it is cancelled. `cargo bench --bench cancel` runs it.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use ansa::verify::{Budget, Job};
use ansa_analysis::Database;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// The first check is cancelled after one step, the second after two, and so on.
const STEP: Duration = Duration::from_millis(97);
const CHECKS: u32 = 20;
const BUDGET: Budget = Budget { timeout: Duration::MAX, memory: 1 << 30 };

const PROGRAMS: [(&str, &str); 5] = [
    (
        "ten million states",
        "import \"std/state\"
         def loop _ = (if any bool then set ((get () + 1) % 10000000)); loop ()
         def main = with_state 0 loop",
    ),
    (
        "a failing run of a million choices",
        "import \"std/state\"
         def loop _ = assert get () < 999999; (if any bool then set (get () + 1)); loop ()
         def main = with_state 0 loop",
    ),
    ("millions of results", "def main = (any_int 0 2999, any_int 0 999)"),
    (
        "a tower modulo 1000",
        "def twice f x = f (f x)
         def main = twice twice twice twice twice (fun x -> (x + 1) % 1000) 0",
    ),
    (
        "all permutations of 8",
        "def swap x = if x < 2 then 1 - x else x
         def grow f = if any bool then f else grow (if any bool then (fun x -> f (swap x)) else (fun x -> f ((x + 1) % 8)))
         def main = let f = grow swap in assert f 0 != f 1",
    ),
];

/// `None` if the check ends before it is cancelled.
fn delay(job: &Job, after: Duration) -> Option<Duration> {
    let cancel = Arc::new(AtomicBool::new(false));
    thread::scope(|scope| {
        let check = scope.spawn(|| (job.run(&BUDGET, &cancel, None, &mut |_| {}), Instant::now()));
        thread::sleep(after);
        let cancelled = Instant::now();
        cancel.store(true, Ordering::Relaxed);
        check.join().ok()?.1.checked_duration_since(cancelled)
    })
}

fn main() {
    println!("| program | cancelled | median, ms | longest, ms |");
    for (name, text) in PROGRAMS {
        let mut db = Database::default();
        let file = db.file(Path::new("bench.ansa"));
        db.set_text(file, text);
        let job = Job::new(&db, file.entries(&db)[0]);
        let mut delays: Vec<_> = (1..=CHECKS).filter_map(|steps| delay(&job, STEP * steps)).collect();
        delays.sort();
        let milliseconds = |index: usize| delays[index].as_secs_f64() * 1000.0;
        let count = delays.len();
        println!("| {name} | {count} | {:.1} | {:.1} |", milliseconds(count / 2), milliseconds(count - 1));
    }
}
