//! Runs searches in turns, until one of them finishes or their findings fill an over-approximation.

use super::findings::{Findings, OverApproximation};
use super::policy::{self, Clock, Promise};
use super::report::{Decision, Growth, GrowthKind, Incomplete, InternalError};
use super::{Entry, Progress, Search};
use crate::vm::budget::Reason;

pub(crate) struct Portfolio<'a, 'b, C> {
    code: &'a C,
    findings: Findings<'b>,
    members: Vec<Member<'a, C>>,
    /// Searches that gave their memory to others. `None` once they have had their second start.
    evicted: Option<Vec<&'a Entry<C>>>,
    /// The intersection of all over-approximations so far, and the last search that made it smaller.
    at_most: Option<(OverApproximation, &'static str)>,
    growth: Option<Growth>,
}

struct Member<'a, C> {
    entry: &'a Entry<C>,
    /// To start takes time in proportion to the program, so that waits for the first turn.
    search: Option<Box<dyn Search + 'a>>,
    clock: Clock,
}

impl<'a, C> Member<'a, C> {
    fn new(entry: &'a Entry<C>) -> Self {
        Member { entry, search: None, clock: Clock::default() }
    }

    fn search(&mut self, code: &'a C) -> &mut dyn Search {
        &mut **self.search.get_or_insert_with(|| (self.entry.start)(code))
    }

    fn holding(&self) -> (usize, Promise) {
        self.search.as_ref().map_or((0, Promise::Low), |search| (search.bytes(), search.promise()))
    }
}

impl<'a, 'b, C> Portfolio<'a, 'b, C> {
    pub(crate) fn new(code: &'a C, findings: Findings<'b>, entries: &[&'a Entry<C>]) -> Self {
        let members = entries.iter().copied().map(Member::new).collect();
        Portfolio { code, findings, members, evicted: Some(Vec::new()), at_most: None, growth: None }
    }

    pub(crate) fn decide(mut self) -> Result<Decision, InternalError> {
        let end = self.run();
        if end.is_ok() && self.findings.may_have_shorter_witness() {
            self.shorten_witnesses();
        }
        if self.at_most.as_ref().is_some_and(|(at_most, _)| !at_most.contains(&self.findings)) {
            return Err(InternalError::SearchesDisagree);
        }
        while end.is_err() && !self.members.is_empty() {
            self.dismiss(0);
        }
        let report = self.findings.into_report(end.err().map(|reason| Incomplete { reason, growth: self.growth }));
        Ok(Decision { finished_by: end.ok().filter(|_| report.incomplete.is_none()), report })
    }

    /// Returns the name of the search that finished.
    fn run(&mut self) -> Result<&'static str, Reason> {
        loop {
            let index = policy::next(self.members.iter().map(|member| member.clock)).ok_or(Reason::Memory)?;
            let member = &mut self.members[index];
            let (name, search) = (member.entry.name, member.search(self.code));
            let (progress, promise) = (search.advance(&mut self.findings, policy::TURN)?, search.promise());
            member.clock.charge(promise);
            match progress {
                Progress::Unfinished => {}
                Progress::Exact => return Ok(name),
                Progress::AtMost(at_most) => self.narrow(at_most, name),
                Progress::Spent => self.dismiss(index),
            }
            // With as many findings as are allowed, either all are found or one lies outside, which `decide` checks.
            if let Some((_, name)) = self.at_most.as_ref().filter(|it| self.findings.count() >= it.0.count()) {
                return Ok(name);
            }
            self.findings.budget.poll()?;
            self.keep_within_memory();
        }
    }

    fn narrow(&mut self, other: OverApproximation, name: &'static str) {
        let (at_most, author) = self.at_most.get_or_insert_with(|| (other.clone(), name));
        let before = at_most.count();
        at_most.intersect(&other);
        if at_most.count() < before {
            *author = name;
        }
    }

    fn keep_within_memory(&mut self) {
        let room = policy::room(self.findings.budget.memory).saturating_sub(self.findings.bytes());
        let Some(index) = policy::evict(self.members.iter().map(Member::holding), room) else { return };
        if let Some(evicted) = &mut self.evicted
            && policy::deserves_retry(self.members[index].holding().0, room)
        {
            evicted.push(self.members[index].entry);
        }
        self.dismiss(index);
    }

    fn dismiss(&mut self, index: usize) {
        let Member { entry, search, .. } = self.members.remove(index);
        self.growth = self.growth.into_iter().chain(search.and_then(|search| search.growth())).min_by_key(rank);
        if entry.decides && !self.members.iter().any(|member| member.entry.decides) {
            // More memory is no use against data that grows.
            let is_data = self.growth.is_some_and(|it| !matches!(it.kind, GrowthKind::Closures | GrowthKind::States));
            let evicted = self.evicted.take().filter(|evicted| !is_data && evicted.iter().any(|entry| entry.decides));
            self.members = evicted.into_iter().flatten().map(Member::new).collect();
        }
    }

    fn shorten_witnesses(&mut self) {
        let (code, findings) = (self.code, &mut self.findings);
        for _ in 0..policy::TURNS_TO_SHORTEN {
            self.members.retain_mut(|member| {
                findings.budget.poll().is_ok()
                    && member.search(code).can_shorten(findings)
                    && matches!(member.search(code).advance(findings, policy::TURN), Ok(Progress::Unfinished))
            });
        }
    }
}

/// The cause that a user can best do something about comes first.
fn rank(growth: &Growth) -> u8 {
    match growth.kind {
        GrowthKind::Choices => 0,
        GrowthKind::Integers | GrowthKind::Lists | GrowthKind::Strings | GrowthKind::Data => 1,
        GrowthKind::Closures | GrowthKind::Cells | GrowthKind::Stack => 2,
        GrowthKind::States => 3,
    }
}
