//! Finds a bound on what can happen, by giving all closures of one lambda one table, or all that pass the
//! same tests.
//!
//! That table only grows, so no site ever asks again and the search is small. It may find too much, so it reports
//! nothing. But once the exact searches have found all that it allows, they need not go on. With much free choice,
//! that is long before they would finish.

use super::graph::Task;
use super::shapes::Callee;
use super::{Saturation, Terms};
use crate::vm::heap::Word;
use crate::vm::store::Map;

#[derive(Default)]
pub(super) struct Blur {
    /// By a table and a query.
    dialogues: Map<(u32, u32), Dialogue>,
    answered: Map<(u32, u32, u32), ()>,
    listeners: usize,
}

#[derive(Default)]
struct Dialogue {
    sites: Vec<u32>,
    answers: Vec<u32>,
}

impl Blur {
    pub(super) fn bytes(&self) -> usize {
        2 * (self.dialogues.bytes() + self.answered.bytes()) + self.listeners * 8
    }
}

impl Saturation<'_> {
    /// Names the lambda of a closure of `node`, or the address of its frame.
    pub(super) fn lambda_of(&self, node: u32, closure: Word) -> u32 {
        let Terms { machine, shapes, tables, .. } = &self.terms;
        let (function, held) = machine.heap.closure(closure);
        match shapes.callee(function) {
            Callee::Parameter(parameter) => tables.label(self.table(node, parameter)),
            Callee::Frames => self.code.functions.len() as u32 + held[held.len() - 1],
            Callee::Function | Callee::Halt => function,
        }
    }

    /// Gives the site every answer that a closure with this table gives to the query, now and later.
    pub(super) fn follow(&mut self, site: u32, table: u32, query: u32) {
        let Some(blur) = &mut self.blur else { return };
        let dialogue = blur.dialogues.entry((table, query)).or_default();
        dialogue.sites.push(site);
        blur.listeners += 1;
        self.graph.queue.extend(dialogue.answers.iter().map(|&message| Task::Answer { site, query, message }));
    }

    pub(super) fn pool(&mut self, table: u32, query: u32, message: u32) {
        let Some(blur) = &mut self.blur else { return };
        if blur.answered.insert((table, query, message), ()) {
            let dialogue = blur.dialogues.entry((table, query)).or_default();
            dialogue.answers.push(message);
            self.graph.queue.extend(dialogue.sites.iter().map(|&site| Task::Answer { site, query, message }));
        }
    }
}
