//! Shares out the turns. The search that looks most promising gets most, and none starves.

/// Turns in which neither tabulation nor saturation is favoured. Most checks end within them.
pub(super) const OPENING: u64 = 16;
/// For this many turns, a program with a run that ends is expected to yield to plain saturation and the aids.
pub(super) const HOPEFUL: u64 = 500;
/// For this many turns saturation keeps a fair share, as the closures of a hopeless tabulation need not be deep.
const EARLY: u64 = 2000;
/// About a second.
const LONG: u64 = 8000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Runner {
    Tabulation,
    Plain,
    Rehearsing,
    Aid(Aid),
}

/// A search that cannot finish a check by itself. The first two give bounds, and the others findings.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Aid {
    Flow,
    Blurring,
    Sampling,
    Unrolling,
}

impl Aid {
    pub(super) const ALL: [Aid; 4] = [Aid::Flow, Aid::Blurring, Aid::Sampling, Aid::Unrolling];
}

impl Runner {
    fn index(self) -> usize {
        match self {
            Runner::Tabulation => 0,
            Runner::Plain => 1,
            Runner::Rehearsing => 2,
            Runner::Aid(aid) => 3 + aid as usize,
        }
    }
}

/// What is known of the runners' chances.
#[derive(Clone, Copy, Default)]
pub(super) struct Outlook {
    /// Tabulation looks hopeless.
    pub(super) closures_nest: bool,
    /// Some run is known to end, so that a bound may be met.
    pub(super) has_outcome: bool,
    /// The rehearsal cannot confirm its guesses, and is then no cheaper than plain saturation.
    pub(super) is_circular: bool,
    pub(super) plain_has_fewer_queries: bool,
}

#[derive(Default)]
pub(super) struct Schedule {
    pub(super) turns: u64,
    /// By runner: its turns since it last found something.
    barren: [u64; 3 + Aid::ALL.len()],
    /// By runner: its turns so far, each divided by the weight that it had.
    clocks: [u64; 3 + Aid::ALL.len()],
    now: u64,
}

impl Schedule {
    /// The runner that is furthest behind.
    pub(super) fn pick(&mut self, runners: impl Iterator<Item = Runner>, outlook: Outlook) -> Option<Runner> {
        // One that joins late has no claim to the turns that it missed.
        let clock = |runner: Runner| self.clocks[runner.index()].max(self.now);
        let runner = runners.min_by_key(|&runner| clock(runner))?;
        self.now = clock(runner);
        self.clocks[runner.index()] = self.now + (1 << 16) / self.weight(runner, outlook);
        self.barren[runner.index()] += 1;
        self.turns += 1;
        Some(runner)
    }

    /// Notes that the runner has found something new.
    pub(super) fn reward(&mut self, runner: Runner) {
        self.barren[runner.index()] = 0;
    }

    fn weight(&self, runner: Runner, outlook: Outlook) -> u64 {
        let Outlook { closures_nest, has_outcome, is_circular, plain_has_fewer_queries } = outlook;
        let is_hopeful = has_outcome && (OPENING..HOPEFUL).contains(&self.turns);
        let barren = self.barren[runner.index()];
        match runner {
            Runner::Tabulation if self.turns < OPENING => 8,
            // To meet a bound takes only findings, and by now an exact end is no likelier.
            Runner::Tabulation | Runner::Aid(Aid::Unrolling) if closures_nest && has_outcome && self.turns > LONG => 8,
            Runner::Tabulation if closures_nest && has_outcome && !is_hopeful && barren < 500 => 4,
            Runner::Tabulation if closures_nest => 1,
            Runner::Tabulation if self.turns < EARLY => 24,
            Runner::Tabulation => 256,
            Runner::Plain if is_hopeful => 16,
            Runner::Plain if plain_has_fewer_queries || is_circular && has_outcome => 8,
            Runner::Plain => 2,
            Runner::Rehearsing if is_hopeful => 4,
            Runner::Rehearsing if is_circular && has_outcome => 4,
            Runner::Rehearsing => 32,
            // An aid mostly helps early or not at all. Those that take longest wait until the check is not an easy one.
            Runner::Aid(Aid::Flow) if barren < 50 => 8,
            Runner::Aid(Aid::Flow) => 2,
            Runner::Aid(Aid::Blurring) if has_outcome && barren < 2000 => 8,
            Runner::Aid(Aid::Sampling) if barren < 6 => 4,
            Runner::Aid(Aid::Sampling) if self.turns >= HOPEFUL && barren < 500 => 32,
            Runner::Aid(Aid::Unrolling) if barren < 300 => 8,
            Runner::Aid(Aid::Sampling | Aid::Unrolling) if self.turns >= HOPEFUL => 2,
            Runner::Aid(_) => 1,
        }
    }
}
