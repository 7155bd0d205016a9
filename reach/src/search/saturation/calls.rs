//! The dialogue between a site and its callee.

use super::graph::{Actual, Arrival, Cause, Client, Effect, Sent, Site, Step, Task};
use super::shapes::{Callee, Parameter};
use super::{Message, Saturation, Terms, Words};
use crate::search::findings::Findings;
use crate::vm::heap::{self, Word};
use crate::vm::store::NONE;

impl Saturation<'_> {
    /// Makes a saturated call on behalf of `node`.
    pub(super) fn perform(&mut self, findings: &mut Findings, node: u32, trail: u32, mut call: Words) {
        let (function, held) = self.terms.machine.heap.closure(call[1]);
        let callee = heap::bare_function(function);
        call[1] = callee;
        call.insert_from_slice(2, held);
        self.terms.machine.work += 32 + 4 * call.len() as u64;
        let (parameter, place) = match self.terms.shapes.callee(function) {
            Callee::Halt => return self.effect(findings, node, Effect::Result(call[2])),
            Callee::Function => (None, u64::from(function)),
            Callee::Frames => (None, 1 << 32 | u64::from(call[call.len() - 2])),
            Callee::Parameter(parameter) => (Some(parameter), self.place_of(node, parameter)),
        };
        if let Some(callee) = parameter.filter(|&callee| self.only_passes_on(node, callee, &call)) {
            let message = self.message(&call, Message { callee, query: NONE });
            return self.send(node, message, Cause::Jump { trail });
        }
        let mut words = Words::from_slice(&call[1..]);
        words[0] = call[0];
        let terms = &mut self.terms;
        terms.shapes.abstract_all(&mut terms.machine.heap, &mut words, place);

        // If every function in the call comes from one supplier, that supplier can make the call itself.
        if let Some(callee) = parameter {
            let is_beside =
                |&word: &Word| terms.shapes.as_parameter(word).is_some_and(|it| it.is_held() == callee.is_held());
            if terms.shapes.replaced.iter().all(is_beside) {
                let message = self.message(&call, Message { callee, query: NONE });
                return self.send(node, message, Cause::Jump { trail });
            }
        }

        call.push(node);
        let (site, new) = self.graph.site_keys.intern_for(node, &call);
        if !new {
            return;
        }
        let first_actual = self.graph.actuals.len();
        let mut parts = Words::from_slice(&[self.terms.tables.skeleton(&words)]);
        let mut waits = false;
        for index in 0..self.terms.shapes.replaced.len() {
            let value = self.terms.shapes.replaced[index];
            let (table, outdated) = match self.terms.shapes.as_parameter(value) {
                Some(parameter) => (self.table(node, parameter), false),
                None => self.blank_table(node, value),
            };
            parts.push(table);
            waits |= outdated;
            self.graph.actuals.push(Actual { value, object: NONE, holding: NONE, last_arrival: NONE, outdated });
        }
        let query = self.terms.tables.query(&parts);
        self.graph.sites.push(Site {
            node,
            trail,
            callee,
            query,
            target: NONE,
            first_actual,
            asked: false,
            has_moved: false,
            outdated: waits,
        });
        if waits { self.graph.outdated.push(site) } else { self.ask(findings, site, query) }
    }

    /// Whether each function in the call is a parameter beside the callee, or came to the node concrete.
    fn only_passes_on(&mut self, node: u32, callee: Parameter, call: &[Word]) -> bool {
        let Terms { machine, shapes, tables, .. } = &mut self.terms;
        let received = tables.words(self.graph.nodes[node].query);
        call.iter().all(|&word| match shapes.as_parameter(word) {
            Some(parameter) => parameter.is_held() == callee.is_held(),
            None => {
                shapes.is_data(&machine.heap, word) || received.contains(&word) && shapes.is_closed(&machine.heap, word)
            }
        })
    }

    /// Tells calls of parameters apart by the function that makes them.
    fn place_of(&self, node: u32, parameter: Parameter) -> u64 {
        let caller = self.terms.machine.heap.closure(self.terms.objects.get(self.graph.nodes[node].object)[0]).0;
        u64::from(parameter.0 + 2) << 32 | u64::from(caller)
    }

    /// The first table of a closure, and whether it is to be filled before it is passed.
    fn blank_table(&mut self, node: u32, closure: Word) -> (u32, bool) {
        let (function, held) = self.terms.machine.heap.closure(closure);
        let arity = self.arity(node, function).saturating_sub(held.len());
        if self.blur.is_some() && self.rehearsal.is_none() {
            return (self.terms.tables.blank(arity, self.lambda_of(node, closure)), false);
        }
        let exam = self.exam_for(node, closure);
        (self.terms.tables.blank(arity, exam), exam != NONE)
    }

    /// Puts a query to the site's callee.
    fn ask(&mut self, findings: &mut Findings, site: u32, query: u32) {
        let state = &mut self.graph.sites[site];
        if state.asked && state.query == query {
            return;
        }
        (state.query, state.has_moved, state.asked) = (query, state.asked, true);
        let Site { node, callee, .. } = *state;
        let Some(parameter) = self.terms.shapes.as_parameter(callee) else {
            let object = self.terms.objects.intern(&[callee]).0;
            let target = self.listen(object, query, Client::Site(site));
            self.graph.sites[site].target = target;
            return self.effect(findings, node, Effect::Needs { node: target, client: Client::Site(site) });
        };
        self.send_query(node, parameter, query, Cause::Query { site });
        let table = self.table(node, parameter);
        let answers = self.terms.tables.answers(table, query);
        self.graph.queue.extend(answers.into_iter().map(|(query, message)| Task::Answer { site, query, message }));
        self.follow(site, table, query);
        if self.is_guessed(table, query) {
            self.guess(site, table, query);
        }
    }

    fn send_query(&mut self, node: u32, callee: Parameter, query: u32, cause: Cause) {
        // A jump's key is longer.
        let message = self.message(&[callee.0, query], Message { callee, query });
        self.send(node, message, cause);
    }

    /// Given `query`, the site's callee calls one of the functions that the site passed.
    pub(super) fn arrive(&mut self, findings: &mut Findings, site: u32, query: u32, message: u32) {
        if !self.graph.arrival_keys.insert(site, message) {
            return;
        }
        let arrival = self.graph.arrivals.push(Arrival { site, message, query, probe: NONE, previous: NONE });
        let Site { node, first_actual, .. } = self.graph.sites[site];
        let Message { callee, query: asked } = self.terms.messages[message];
        if asked == NONE {
            let actuals = (first_actual..).take(self.terms.tables.tables_of(query).len());
            let values: Words = actuals.map(|actual| self.graph.actuals[actual].value).collect();
            return self.jump(findings, message, &values, arrival, NONE);
        }
        let actual = first_actual + callee.index() as u32;
        if let Some(parameter) = self.terms.shapes.as_parameter(self.graph.actuals[actual].value) {
            return self.send_query(node, parameter, asked, Cause::Relay { arrival, sent: NONE });
        }
        let object = self.object(node, actual);
        let probe = self.listen(object, asked, Client::Probe(arrival));
        let previous = std::mem::replace(&mut self.graph.actuals[actual].last_arrival, arrival);
        self.graph.arrivals[arrival] = Arrival { site, message, query, probe, previous };
        self.effect(findings, node, Effect::Needs { node: probe, client: Client::Probe(arrival) });
    }

    /// The object for a closure that `node` passes.
    fn object(&mut self, node: u32, actual: u32) -> u32 {
        let Actual { value, object, .. } = self.graph.actuals[actual];
        if object != NONE {
            return object;
        }
        let mut key = Words::from_slice(&[self.terms.shapes.rename(&mut self.terms.machine.heap, value)]);
        let held = &self.terms.shapes.replaced;
        key.extend(held.iter().filter_map(|&word| self.terms.shapes.as_parameter(word)).map(|it| self.table(node, it)));
        let actual = &mut self.graph.actuals[actual];
        actual.holding = self.terms.holdings.intern(held).0;
        actual.object = self.terms.objects.intern(&key).0;
        actual.object
    }

    /// The probe for an arrival calls a function: one that its closure holds, or one of its query.
    pub(super) fn report(&mut self, findings: &mut Findings, arrival: u32, sent: u32) {
        let (site, actual) = self.actual_of(arrival);
        let message = self.graph.sent[sent].message;
        let Message { callee, query } = self.terms.messages[message];
        if !callee.is_held() {
            return self.outdate(site, actual, sent);
        }
        let held = self.terms.holdings.get(self.graph.actuals[actual].holding);
        if query == NONE {
            return self.jump(findings, message, &Words::from_slice(held), arrival, sent);
        }
        if let Some(parameter) = self.terms.shapes.as_parameter(held[callee.index()]) {
            self.send_query(self.graph.sites[site].node, parameter, query, Cause::Relay { arrival, sent });
        }
    }

    fn jump(&mut self, findings: &mut Findings, message: u32, values: &[Word], arrival: u32, sent: u32) {
        let mut call = Words::from_slice(self.terms.message_keys.get(message));
        self.terms.shapes.substitute(&mut self.terms.machine.heap, &mut call, values);
        let trail = self.graph.steps.push(Step::Jumped { arrival, sent });
        self.perform(findings, self.graph.sites[self.graph.arrivals[arrival].site].node, trail, call);
    }

    /// A probe has an answer that the site's callee asked for.
    fn outdate(&mut self, site: u32, actual: u32, sent: u32) {
        let Sent { node: probe, message, .. } = self.graph.sent[sent];
        let (asked, table) = (self.graph.nodes[probe].query, self.passed_table(site, actual));
        if self.blur.is_some() {
            return self.pool(table, asked, message);
        }
        if self.is_guessed(table, asked) {
            return self.note_guess(table, asked);
        }
        if self.terms.tables.gives(table, asked, message) {
            return;
        }
        self.graph.actuals[actual].outdated = true;
        if !std::mem::replace(&mut self.graph.sites[site].outdated, true) {
            self.graph.outdated.push(site);
        }
    }

    /// Asks the site's callee again, with all that is now known of the functions passed.
    pub(super) fn update(&mut self, findings: &mut Findings, site: u32) {
        let Site { node, query, first_actual, asked, .. } = self.graph.sites[site];
        let mut parts = Words::from_slice(self.terms.tables.parts(query));
        for (actual, table) in (first_actual..).zip(&mut parts[1..]) {
            if !self.graph.actuals[actual].outdated {
                continue;
            }
            let object = self.object(node, actual);
            if self.terms.tables.label(*table) == NONE {
                *table = self.collect(*table, &self.probes(actual).collect::<Words>());
            } else if let Some(examined) = self.examine(object, *table, !asked) {
                *table = examined;
            } else {
                return self.graph.outdated.push(site);
            }
        }
        self.graph.sites[site].outdated = false;
        for actual in (first_actual..).take(parts.len() - 1) {
            self.graph.actuals[actual].outdated = false;
        }
        self.repeats += 1;
        let query = self.terms.tables.query(&parts);
        self.ask(findings, site, query);
    }

    /// The nodes that answer the queries which have come for an actual.
    pub(super) fn probes(&self, actual: u32) -> impl Iterator<Item = u32> {
        let mut arrival = self.graph.actuals[actual].last_arrival;
        std::iter::from_fn(move || {
            let Arrival { probe, previous, .. } = (arrival != NONE).then(|| self.graph.arrivals[arrival])?;
            arrival = previous;
            Some(probe)
        })
    }

    /// The table of what the probes have answered so far.
    pub(super) fn collect(&mut self, like: u32, probes: &[u32]) -> u32 {
        let mut answers = Vec::new();
        for &probe in probes {
            let asked = self.graph.nodes[probe].query;
            for (_, message) in self.graph.sent_by(probe) {
                self.terms.machine.work += 2;
                if self.is_answer(message) {
                    answers.push((asked, message));
                }
            }
        }
        self.terms.tables.table(like, &answers)
    }

    /// The table by which the site last passed one of its actuals.
    pub(super) fn passed_table(&self, site: u32, actual: u32) -> u32 {
        let Site { query, first_actual, .. } = self.graph.sites[site];
        self.terms.tables.tables_of(query)[(actual - first_actual) as usize]
    }

    /// The site of an arrival that is a query, and the actual that it is for.
    pub(super) fn actual_of(&self, arrival: u32) -> (u32, u32) {
        let Arrival { site, message, .. } = self.graph.arrivals[arrival];
        (site, self.graph.sites[site].first_actual + self.terms.messages[message].callee.index() as u32)
    }
}
