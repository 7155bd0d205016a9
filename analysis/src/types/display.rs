//! Reads types off a solved graph, for hover, hints and `ansa types`.

use std::rc::Rc;

use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;
use smol_str::{SmolStr, format_smolstr};

use super::check::{Class, signature};
use super::graph::{Comp, Graph, Shape, Ty};
use super::shown::{Computation, Effect, Type};
use super::simplify::Survey;
use super::solve::{Constraint, System};
use super::typing::{Frame, Request, Typing, infer};
use crate::naming::Namer;
use crate::{Db, Item, group};

/// The nodes that one shown type may have. A larger one is cut off at some depth.
const MAX_SHOWN: usize = 600;

/// A group's typing, tidied for reading.
pub(super) struct Readable {
    pub typing: Typing,
    /// What callers decide. `None` if the group is settled, or typed in the general system.
    survey: Option<Survey>,
    /// The group has no answer types, so each of its effects is shown as `_`.
    hides_effects: bool,
    /// For each open value, the first of those that must have the same shape.
    classes: Vec<u32>,
}

#[salsa::tracked(no_eq, lru = 64)]
pub(super) fn infer_for_display(db: &dyn Db, leader: Item) -> Readable {
    let members = group(db, leader);
    let class = signature(db, leader).class;
    let is_closed = members.len() == 1 && leader.is_entry(db);
    let mut system = if class == Class::Plain && !is_closed { System::Atm } else { class.system() };
    let mut typing = infer(db, Request::as_checked(db, leader, system));
    if system == System::Atm && (typing.solver.is_exhausted || (class == Class::Plain && !typing.is_solved)) {
        system = System::General;
        typing = infer(db, Request::as_checked(db, leader, system));
    }
    let mut survey = None;
    if system == System::Atm && !typing.solver.is_exhausted {
        if is_closed && typing.is_solved {
            typing.solver.settle(typing.entry);
        } else {
            let roots: Vec<Ty> = typing.roots.iter().flat_map(|root| [root.value, root.effect]).collect();
            survey = Some(typing.solver.tidy(&roots, false));
        }
    }
    let graph = &typing.solver.graph;
    let mut classes = UnionFind::<u32>::new(graph.len());
    for constraint in &typing.solver.constraints {
        if let Constraint::Below { lower, upper, .. } = constraint
            && graph.shape(*lower) == Shape::OpenValue
        {
            classes.union(graph.find(*lower).0, graph.find(*upper).0);
        }
    }
    let hides_effects = system == System::General && class != Class::Plain;
    Readable { typing, survey, hides_effects, classes: classes.into_labeling() }
}

/// Shows the types of one item, with the same names for its variables throughout.
pub(super) struct Reader<'a> {
    namer: Rc<Namer<'a>>,
    readable: &'a Readable,
    pub graph: &'a Graph,
    pub frame: &'a Frame,
    pub root: Option<Comp>,
    names: FxHashMap<u32, SmolStr>,
    /// Whether a variable with no name gets one. If not, it is `_`.
    invents_names: bool,
    next_name: usize,
    fuel: usize,
}

impl<'a> Reader<'a> {
    pub fn new(db: &'a dyn Db, item: Item) -> Option<Reader<'a>> {
        let readable = infer_for_display(db, group(db, item)[0]);
        let typing = &readable.typing;
        let index = typing.frames.iter().position(|frame| frame.item == item)?;
        let mut reader = Reader {
            namer: Rc::new(Namer::new(db, item.file(db))),
            readable,
            graph: &typing.solver.graph,
            frame: &typing.frames[index],
            root: typing.roots.get(index).copied(),
            names: FxHashMap::default(),
            invents_names: true,
            next_name: 0,
            fuel: 0,
        };
        for (name, ty) in &reader.frame.variables {
            reader.names.entry(reader.class(*ty)).or_insert_with(|| name.clone());
        }
        reader.root.map(|root| reader.show(root));
        reader.invents_names = false;
        Some(reader)
    }

    /// `None` for code that was not typed, after an error.
    pub fn show(&mut self, comp: Comp) -> Option<Computation> {
        if comp.value == Ty::PURE {
            return None;
        }
        let (names, next_name) = (self.names.clone(), self.next_name);
        [64, 12, 8, 6, 4, 3, 2, 1, 0].into_iter().find_map(|depth| {
            self.namer.clone().write(|| {
                (self.fuel, self.names, self.next_name) = (MAX_SHOWN, names.clone(), next_name);
                self.computation(comp, depth)
            })
        })
    }

    fn class(&self, ty: Ty) -> u32 {
        self.readable.classes[self.graph.find(ty).index()]
    }

    fn computation(&mut self, comp: Comp, depth: usize) -> Option<Computation> {
        Some(Computation { value: self.value(comp.value, depth)?, effect: self.effect(comp.effect, depth)? })
    }

    fn effect(&mut self, effect: Ty, depth: usize) -> Option<Effect> {
        let effect = self.graph.find(effect);
        let is_open = |survey: &Survey| survey.is_live(effect) || self.readable.typing.solver.is_bottomless(effect);
        Some(match self.graph.shape(effect) {
            _ if self.readable.hides_effects => Effect::Open,
            Shape::OpenEffect if self.readable.survey.as_ref().is_some_and(is_open) => Effect::Open,
            Shape::Changes if depth == 0 => Effect::Open,
            Shape::Changes => {
                let entries = self.graph.operations(effect).iter();
                let operations = self.namer.sorted(&entries.map(|entry| entry.operation.item).collect::<Vec<Item>>());
                let (before, after) = self.graph.answers(effect);
                let before = Box::new(self.computation(before, depth - 1)?);
                Effect::Changes { operations, before, after: Box::new(self.computation(after, depth - 1)?) }
            }
            _ => Effect::Pure,
        })
    }

    fn value(&mut self, ty: Ty, depth: usize) -> Option<Type> {
        self.fuel = self.fuel.checked_sub(1)?;
        let (shape, parts) = (self.graph.shape(ty), self.graph.parts(ty));
        if depth == 0 && !parts.is_empty() {
            return Some(Type::Hole);
        }
        let mut all = || parts.iter().map(|&part| self.value(part, depth - 1)).collect::<Option<Vec<Type>>>();
        Some(match shape {
            Shape::Unit => Type::Unit,
            Shape::Bool => Type::Bool,
            Shape::Int => Type::Int,
            Shape::Variant(item) => {
                let args = all()?;
                Type::Variant(self.namer.name(item), args)
            }
            Shape::Tuple => Type::Tuple(all()?),
            Shape::Function => {
                let param = Box::new(self.value(parts[0], depth - 1)?);
                Type::Function(param, Box::new(self.computation(self.graph.comp_at(ty, 1), depth - 1)?))
            }
            Shape::OpenValue => self.name(ty).map_or(Type::Hole, Type::Variable),
            _ => Type::Hole,
        })
    }

    fn name(&mut self, ty: Ty) -> Option<SmolStr> {
        let class = self.class(ty);
        while self.invents_names && !self.names.contains_key(&class) {
            let (letter, round) = ((b'a' + (self.next_name % 26) as u8) as char, self.next_name / 26);
            let name = if round == 0 { format_smolstr!("{letter}") } else { format_smolstr!("{letter}{round}") };
            self.next_name += 1;
            if self.frame.variables.iter().all(|(taken, _)| *taken != name) {
                self.names.insert(class, name);
            }
        }
        self.names.get(&class).cloned()
    }
}
