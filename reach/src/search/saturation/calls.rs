//! The dialogue between a call site and its callee.

use super::engine::{CalleeId, Engine, HoldingId, Message, Terms, Typing, Words};
use super::graph::{Actual, ActualId, Arrival, ArrivalId, CallSite, CallSiteId, Cause, Client, Effect};
use super::graph::{NodeId, Sent, SentId, Source, Step, Task, Trail};
use super::shapes::{Callee, Parameter};
use super::types::{IntersectionId, MessageId, QueryId};
use crate::search::findings::Findings;
use crate::vm::heap::{self, Word};

impl<T: Typing> Engine<'_, T> {
    /// Makes a saturated call on behalf of `node`.
    pub(super) fn perform(&mut self, findings: &mut Findings, node: NodeId, trail: Trail, mut call: Words) {
        let (function, held) = self.terms.machine.heap.closure(call[1]);
        let callee = heap::bare_function(function);
        call[1] = callee;
        call.insert_from_slice(2, held);
        self.terms.machine.work += 32 + 4 * call.len() as u64;
        let (parameter, place) = match self.terms.shapes.callee(function) {
            Callee::Halt => return T::effect(self, findings, node, Effect::Result(call[2])),
            Callee::Function => (None, u64::from(function.index())),
            Callee::Frames => (None, 1 << 32 | u64::from(call[call.len() - 2])),
            Callee::Parameter(parameter) => (Some(parameter), self.place_of(node, parameter)),
        };
        if let Some(callee) = parameter.filter(|&callee| self.only_passes_on(node, callee, &call)) {
            return self.send(node, &call, Message { callee, query: None }, Cause::Jump(trail));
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
                return self.send(node, &call, Message { callee, query: None }, Cause::Jump(trail));
            }
        }

        call.push(node.index());
        let (site, new) = self.graph.call_site_keys.intern_for(node, &call);
        if !new {
            return;
        }
        let first_actual = ActualId::new(self.graph.actuals.len());
        let (mut types, mut outdated) = (Words::new(), false);
        for index in 0..self.terms.shapes.replaced.len() {
            let value = self.terms.shapes.replaced[index];
            let (ty, waits) = match self.terms.shapes.as_parameter(value) {
                Some(parameter) => (self.type_of(node, parameter), false),
                None => (self.empty_type(node, value), T::IS_EAGER),
            };
            types.push(ty);
            outdated |= waits;
            self.graph.actuals.push(Actual { value, probed: None, last_arrival: None, outdated: waits });
        }
        let (query, target, asked, has_moved) = (self.terms.types.query(&words, &types), None, false, false);
        let state = CallSite { node, trail, callee, query, target, first_actual, asked, has_moved, outdated };
        self.graph.call_sites.push(state);
        if outdated { self.graph.outdated.push(site) } else { self.ask(findings, site, query) }
    }

    /// Whether each function in the call is a parameter beside the callee, or came to the node concrete.
    fn only_passes_on(&mut self, node: NodeId, callee: Parameter, call: &[Word]) -> bool {
        let Terms { machine, shapes, types, .. } = &mut self.terms;
        let received = types.words(self.graph.nodes[node].query);
        call.iter().all(|&word| match shapes.as_parameter(word) {
            Some(parameter) => parameter.is_held() == callee.is_held(),
            None => {
                shapes.is_data(&machine.heap, word) || received.contains(&word) && shapes.is_closed(&machine.heap, word)
            }
        })
    }

    /// Tells calls of parameters apart by the function that makes them.
    fn place_of(&self, node: NodeId, parameter: Parameter) -> u64 {
        let caller = self.terms.machine.heap.closure(self.terms.callees.get(self.graph.nodes[node].callee)[0]).0;
        u64::from(parameter.0 + 2) << 32 | u64::from(caller.index())
    }

    fn empty_type(&mut self, node: NodeId, closure: Word) -> IntersectionId {
        let (function, held) = self.terms.machine.heap.closure(closure);
        let arity = self.arity(node, function).saturating_sub(held.len());
        let tag = T::tag(self, node, closure);
        self.terms.types.empty(arity, tag)
    }

    /// Puts a query to the call site's callee.
    fn ask(&mut self, findings: &mut Findings, site: CallSiteId, query: QueryId) {
        let state = &mut self.graph.call_sites[site];
        if state.asked && state.query == query {
            return;
        }
        (state.query, state.has_moved, state.asked) = (query, state.asked, true);
        let CallSite { node, callee, .. } = *state;
        let Some(parameter) = self.terms.shapes.as_parameter(callee) else {
            let (callee, client) = (self.terms.callees.intern(&[callee]).0, Client::CallSite(site));
            let target = self.listen(callee, query, client);
            self.graph.call_sites[site].target = Some(target);
            return T::effect(self, findings, node, Effect::Needs { node: target, client });
        };
        self.send_query(node, parameter, query, Cause::Query(site));
        let ty = self.type_of(node, parameter);
        let answers = self.terms.types.answers(ty, query);
        self.graph.queue.extend(answers.into_iter().map(|(query, message)| Task::Answer { site, query, message }));
        T::on_query(self, site, ty, query);
    }

    fn send_query(&mut self, node: NodeId, callee: Parameter, query: QueryId, cause: Cause) {
        // A jump's key is longer.
        self.send(node, &[callee.0, query.index()], Message { callee, query: Some(query) }, cause);
    }

    /// Given `query`, the callee calls one of the functions that the call site passed.
    pub(super) fn arrive(&mut self, findings: &mut Findings, site: CallSiteId, query: QueryId, message: MessageId) {
        if !self.graph.arrival_keys.insert(site, message) {
            return;
        }
        let arrival = self.graph.arrivals.push(Arrival { site, message, query, probe: None, previous: None });
        let CallSite { node, first_actual, .. } = self.graph.call_sites[site];
        let source = Source { arrival, sent: None };
        let Message { callee, query: Some(asked) } = self.terms.messages[message] else {
            let actuals = first_actual.onwards().take(self.terms.types.types_in(query).len());
            let values: Words = actuals.map(|actual| self.graph.actuals[actual].value).collect();
            return self.jump(findings, message, &values, source);
        };
        let actual = first_actual.plus(callee.index() as u32);
        if let Some(parameter) = self.terms.shapes.as_parameter(self.graph.actuals[actual].value) {
            return self.send_query(node, parameter, asked, Cause::Relay(source));
        }
        let callee = self.as_callee(site, actual).0;
        let probe = self.listen(callee, asked, Client::Probe(arrival));
        let previous = self.graph.actuals[actual].last_arrival.replace(arrival);
        self.graph.arrivals[arrival] = Arrival { site, message, query, probe: Some(probe), previous };
        T::effect(self, findings, node, Effect::Needs { node: probe, client: Client::Probe(arrival) });
    }

    /// A closure that the call site passes, as the callee of its probes, and the parameters that it holds.
    pub(crate) fn as_callee(&mut self, site: CallSiteId, actual: ActualId) -> (CalleeId, HoldingId) {
        let Actual { value, probed, .. } = self.graph.actuals[actual];
        probed.unwrap_or_else(|| {
            let mut key = Words::from_slice(&[self.terms.shapes.rename(&mut self.terms.machine.heap, value)]);
            let (held, node) = (&self.terms.shapes.replaced, self.graph.call_sites[site].node);
            let parameters = held.iter().filter_map(|&word| self.terms.shapes.as_parameter(word));
            key.extend(parameters.map(|parameter| self.type_of(node, parameter).index()));
            let probed = (self.terms.callees.intern(&key).0, self.terms.holdings.intern(held).0);
            *self.graph.actuals[actual].probed.insert(probed)
        })
    }

    /// The probe for an arrival calls a function: one that its closure holds, or one of its query.
    pub(super) fn report(&mut self, findings: &mut Findings, arrival: ArrivalId, sent: SentId) {
        let (site, actual) = self.actual_of(arrival);
        let (message, source) = (self.graph.sent[sent].message, Source { arrival, sent: Some(sent) });
        let Message { callee, query } = self.terms.messages[message];
        if !callee.is_held() {
            return self.outdate(arrival, sent);
        }
        let holding = self.as_callee(site, actual).1;
        let held = self.terms.holdings.get(holding);
        let Some(query) = query else { return self.jump(findings, message, &Words::from_slice(held), source) };
        if let Some(parameter) = self.terms.shapes.as_parameter(held[callee.index()]) {
            self.send_query(self.graph.call_sites[site].node, parameter, query, Cause::Relay(source));
        }
    }

    fn jump(&mut self, findings: &mut Findings, message: MessageId, values: &[Word], source: Source) {
        let mut call = Words::from_slice(self.terms.message_keys.get(message));
        self.terms.shapes.substitute(&mut self.terms.machine.heap, &mut call, values);
        let step = self.graph.steps.push(Step::Jumped(source));
        self.perform(findings, self.graph.receiver(source.arrival), Some(step), call);
    }

    /// A probe has an answer that the call site's callee asked for.
    fn outdate(&mut self, arrival: ArrivalId, sent: SentId) {
        let Sent { node: probe, message, .. } = self.graph.sent[sent];
        let (asked, ty) = (self.graph.nodes[probe].query, self.passed_type(arrival));
        if T::lists(self, ty, asked) && !self.terms.types.gives(ty, asked, message) {
            let (site, actual) = self.actual_of(arrival);
            self.graph.actuals[actual].outdated = true;
            if !std::mem::replace(&mut self.graph.call_sites[site].outdated, true) {
                self.graph.outdated.push(site);
            }
        }
    }

    /// Asks the call site's callee again, with all that is now known of the functions passed.
    pub(super) fn update(&mut self, findings: &mut Findings, site: CallSiteId) {
        let CallSite { query, first_actual, .. } = self.graph.call_sites[site];
        let mut types: Words<_> = self.terms.types.types_in(query).collect();
        for (actual, ty) in first_actual.onwards().zip(&mut types) {
            if self.graph.actuals[actual].outdated {
                let Some(new) = T::retype(self, site, actual, *ty) else { return self.graph.outdated.push(site) };
                *ty = new;
            }
        }
        self.graph.call_sites[site].outdated = false;
        for actual in first_actual.onwards().take(types.len()) {
            self.graph.actuals[actual].outdated = false;
        }
        let query = self.terms.types.query(&Words::from_slice(self.terms.types.words(query)), &types);
        self.ask(findings, site, query);
    }

    /// The type that lists what the probes have answered so far.
    pub(crate) fn collect(&mut self, like: IntersectionId, probes: &[NodeId]) -> IntersectionId {
        let mut answers = Vec::new();
        for &probe in probes {
            let asked = self.graph.nodes[probe].query;
            for (_, message) in self.graph.sent_by(probe) {
                self.terms.machine.work += 2;
                answers.extend(self.is_answer(message).then_some((asked, message)));
            }
        }
        self.terms.types.intersection(like, &answers)
    }

    /// The type by which the call site last passed the actual that an arrival asks.
    pub(crate) fn passed_type(&self, arrival: ArrivalId) -> IntersectionId {
        let Arrival { site, message, .. } = self.graph.arrivals[arrival];
        self.terms.types.type_in(self.graph.call_sites[site].query, self.terms.messages[message].callee.index())
    }

    /// The call site of an arrival that is a query, and the actual that it asks.
    pub(super) fn actual_of(&self, arrival: ArrivalId) -> (CallSiteId, ActualId) {
        let Arrival { site, message, .. } = self.graph.arrivals[arrival];
        (site, self.graph.call_sites[site].first_actual.plus(self.terms.messages[message].callee.index() as u32))
    }
}
