//! The solver's rules for effects: purity, sequencing, rows and forwarding.

use super::graph::{Comp, Entry, Operation, Shape, Ty};
use super::origin::{ConflictKind, Demand, OriginId, Via};
use super::solve::{Constraint, Solver, System, Work};

impl Solver {
    /// The effect of running `steps` in order.
    pub fn sequence(&mut self, steps: &[Ty], origin: OriginId) -> Ty {
        let steps: Vec<Ty> = steps.iter().copied().filter(|&step| self.graph.shape(step) != Shape::Pure).collect();
        match steps[..] {
            [] => Ty::PURE,
            [only] => only,
            _ => {
                let target = self.fresh_effect();
                match self.system {
                    System::Atm => self.require_sequence(steps, target, origin),
                    System::General => steps.into_iter().for_each(|step| self.require(step, target, origin)),
                }
                target
            }
        }
    }

    pub fn signature(&mut self, op: Operation, param: Ty, result: Ty, answers: (Comp, Comp), origin: OriginId) -> Ty {
        let (before, after) = answers;
        let parts = [param, result, before.value, before.effect, after.value, after.effect];
        self.graph.add(Shape::Signature(op), &parts, origin)
    }

    pub(super) fn require_sequence(&mut self, steps: Vec<Ty>, target: Ty, origin: OriginId) {
        let id = self.constraints.len() as u32;
        for &ty in steps.iter().chain([&target]) {
            let node = self.graph.node_mut(ty);
            if node.shape == Shape::OpenEffect && node.waiting.last() != Some(&id) {
                node.waiting.push(id);
            }
        }
        let shaped = steps.iter().copied().find(|&step| self.graph.shape(step) == Shape::Changes);
        self.constraints.push(Constraint::Sequence { steps, target, above_pure: 0, origin });
        self.solve(Work::Wake(id, shaped.unwrap_or(target)), Demand { origin, found: target, expected: target });
    }

    pub(super) fn wake_sequence(&mut self, id: u32, changed: Ty) {
        let Constraint::Sequence { steps, target, above_pure, origin } = &mut self.constraints[id as usize] else {
            return;
        };
        let (target, origin) = (*target, *origin);
        match self.graph.shape(target) {
            Shape::OpenEffect if self.graph.shape(changed) == Shape::Changes => {
                // It is no supertype of the step, so it takes none of its parts.
                let changes = self.fresh_changes(self.graph.origin(changed));
                self.bind(target, changes);
            }
            Shape::OpenEffect => {
                let is_above_pure = |step| {
                    self.graph.shape(step) == Shape::Pure
                        || (self.graph.shape(step) == Shape::OpenEffect && self.graph.node(step).above_pure.is_some())
                };
                *above_pure += steps[*above_pure..].iter().take_while(|&&step| is_above_pure(step)).count();
                if *above_pure == steps.len() {
                    self.raise_above_pure(target, origin);
                }
            }
            shape => {
                let steps = std::mem::take(steps);
                self.constraints[id as usize] = Constraint::Done;
                if shape == Shape::Pure {
                    // T-LetP
                    steps.into_iter().for_each(|step| self.push(Work::Below(step, target)));
                } else {
                    self.thread_answers(&steps, target, origin);
                }
            }
        }
    }

    /// T-LetIp: what one step takes as its answer before, the next must give as its answer after.
    fn thread_answers(&mut self, steps: &[Ty], target: Ty, origin: OriginId) {
        let row = self.graph.parts(target)[0];
        let (before, mut answer) = self.graph.answers(target);
        for (index, &step) in steps.iter().enumerate() {
            match self.graph.shape(step) {
                Shape::Pure => {}
                Shape::Changes => {
                    let (step_before, step_after) = self.graph.answers(step);
                    self.push(Work::Below(self.graph.parts(step)[0], row));
                    self.push_comp(step_after, answer, Via::Answer(step));
                    answer = step_before;
                }
                _ => {
                    let middle = if index + 1 == steps.len() { before } else { self.fresh_comp() };
                    let bound = self.changes(row, middle, answer, origin);
                    self.push(Work::Below(step, bound));
                    answer = middle;
                }
            }
        }
        self.push_comp(before, answer, Via::Answer(target));
    }

    fn push_comp(&mut self, lower: Comp, upper: Comp, via: Via) {
        self.push_via(Work::Below(lower.value, upper.value), via);
        self.push_via(Work::Below(lower.effect, upper.effect), via);
    }

    pub(super) fn raise_above_pure(&mut self, effect: Ty, origin: OriginId) {
        let node = self.graph.node_mut(effect);
        if node.shape == Shape::Pure || node.above_pure.is_some() {
            return;
        }
        node.above_pure = Some(origin);
        if node.shape == Shape::Changes {
            // S-Embed
            let (before, after) = self.graph.answers(effect);
            self.via = Via::Direct;
            return self.push_comp(before, after, Via::Embed(effect, origin));
        }
        for index in 0..node.waiting.len() {
            self.push(Work::Wake(self.graph.node(effect).waiting[index], effect));
        }
    }

    pub(super) fn pass_entries(&mut self, from: Ty, to: Ty) {
        for index in 0..self.graph.row(from).entries.len() {
            self.push(Work::Arrive(to, self.graph.row(from).entries[index]));
        }
    }

    /// An operation flows into a row, and on into the rows above it.
    pub(super) fn arrive(&mut self, row: Ty, mut entry: Entry) {
        let known = self.graph.row(row);
        if let Some(known) = known.entries.iter().find(|known| known.operation == entry.operation) {
            self.via = Via::Direct;
            if self.graph.find(entry.signature) != self.graph.find(known.signature) {
                self.push(Work::Unify(entry.signature, known.signature));
            }
            return;
        }
        if known.is_closed {
            return self.report(ConflictKind::Shapes { lower: entry.signature, upper: row });
        }
        entry.is_certain &= !self.has_shared;
        if known.forwards {
            self.forward(entry);
        }
        self.graph.row_mut(row).entries.push(entry);
        let row = self.graph.find(row);
        for index in 0..self.graph.node(row).waiting.len() {
            if let Constraint::Below { lower, upper, .. } =
                self.constraints[self.graph.node(row).waiting[index] as usize]
                && self.graph.find(lower) == row
            {
                self.push(Work::Arrive(upper, entry));
            }
        }
    }

    /// Types the clause `op x k = k (op x)` that a handler has for each operation it does not mention.
    fn forward(&mut self, inner: Entry) {
        let origin = inner.source;
        let (param, result) = (self.graph.parts(inner.signature)[0], self.graph.parts(inner.signature)[1]);
        let (resumed, clause) = self.graph.answers(inner.signature);
        let outer_param = self.fresh_value();
        let outer_result = if inner.operation.aborts { result } else { self.fresh_value() };
        let (outer_before, outer_after, before) = (self.fresh_comp(), self.fresh_comp(), self.fresh_comp());
        let signature = self.signature(inner.operation, outer_param, outer_result, (outer_before, outer_after), origin);
        let row = self.fresh_row();
        self.graph.row_mut(row).entries.push(Entry { signature, ..inner });
        let performs = self.changes(row, before, outer_after, origin);
        self.push(Work::Below(param, outer_param));
        self.push(Work::Below(performs, clause.effect));
        if !inner.operation.aborts {
            let resumes = self.changes(row, before, outer_before, origin);
            self.push(Work::Below(outer_result, result));
            self.push_comp(resumed, Comp { value: clause.value, effect: resumes }, Via::Answer(inner.signature));
        }
    }

    pub(super) fn merge_rows(&mut self, from: Ty, to: Ty) {
        // Each side sees the other's operations arrive first, so that each forwards and passes on what is new to it.
        for (source, target) in [(from, to), (to, from)] {
            for index in 0..self.graph.row(source).entries.len() {
                self.arrive(target, self.graph.row(source).entries[index]);
            }
        }
        let (forwards, is_closed) = (self.graph.row(from).forwards, self.graph.row(from).is_closed);
        let waiting = self.graph.link(from, to);
        self.graph.node_mut(to).waiting.extend(waiting);
        self.graph.row_mut(to).forwards |= forwards;
        self.graph.row_mut(to).is_closed |= is_closed;
    }
}
