//! Shares out the turns. The search that looks most promising gets most, and none starves.

/// Turns in which neither tabulation nor saturation is favoured. Most checks end within them.
const OPENING: u64 = 16;
/// For this many turns, a program with a run that ends is expected to yield to plain saturation and the first bound.
const HOPEFUL: u64 = 500;
/// For this many turns saturation keeps a fair share, as the closures of a hopeless tabulation need not be deep.
const EARLY: u64 = 2000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Runner {
    Plain,
    Rehearsing,
    Blurring,
    Tabulation,
}

/// What is known of the runners' chances.
#[derive(Clone, Copy, Default)]
pub(super) struct Outlook {
    /// Tabulation looks hopeless.
    pub(super) closures_nest: bool,
    /// Some run is known to end, so that a bound may be met.
    pub(super) has_outcome: bool,
    pub(super) has_bound: bool,
    /// The rehearsal cannot confirm its guesses, and is then no cheaper than plain saturation.
    pub(super) is_circular: bool,
    pub(super) plain_has_fewer_queries: bool,
}

#[derive(Default)]
pub(super) struct Schedule {
    pub(super) turns: u64,
    /// By runner: its turns so far, each divided by the weight that it had.
    clocks: [u64; 4],
    now: u64,
}

impl Schedule {
    /// The runner that is furthest behind.
    pub(super) fn pick(&mut self, runners: impl Iterator<Item = Runner>, outlook: Outlook) -> Option<Runner> {
        // One that joins late has no claim to the turns that it missed.
        let clock = |runner: Runner| self.clocks[runner as usize].max(self.now);
        let runner = runners.min_by_key(|&runner| clock(runner))?;
        self.now = clock(runner);
        self.clocks[runner as usize] = self.now + (1 << 16) / self.weight(runner, outlook);
        self.turns += 1;
        Some(runner)
    }

    fn weight(&self, runner: Runner, outlook: Outlook) -> u64 {
        let Outlook { closures_nest, has_outcome, has_bound, is_circular, plain_has_fewer_queries } = outlook;
        let is_hopeful = has_outcome && (OPENING..HOPEFUL).contains(&self.turns);
        match runner {
            Runner::Tabulation if self.turns < OPENING => 8,
            Runner::Tabulation if closures_nest && is_hopeful => 1,
            Runner::Plain if is_hopeful => 16,
            Runner::Rehearsing if is_hopeful => 4,
            Runner::Blurring if is_hopeful && has_bound => 1,
            // To meet a bound takes only findings, and tabulation is the best at those.
            Runner::Tabulation if closures_nest && has_bound && has_outcome => 4,
            Runner::Tabulation if closures_nest => 1,
            Runner::Tabulation if self.turns < EARLY => 24,
            Runner::Tabulation => 256,
            Runner::Plain if plain_has_fewer_queries || is_circular && has_outcome => 8,
            Runner::Plain => 2,
            Runner::Rehearsing if is_circular && has_outcome => 4,
            Runner::Rehearsing => 32,
            Runner::Blurring if has_outcome => 8,
            Runner::Blurring => 1,
        }
    }
}
