//! Which types may contain themselves, and which of those keep a program simply typed.
//!
//! A list or a recursive type that holds no function is plain data, like `int`. Once it holds one, a single value can
//! carry any number of functions, or a function that takes itself.

use super::types::{Shape, TypeId, Types, UNIT};

/// A type that makes a program well typed but not simply typed, or not typed at all.
pub(super) enum Obstacle {
    /// It contains itself through functions and tuples alone, which no declaration can make it do.
    Infinite(TypeId),
    ListOfFunctions(TypeId),
    RecursiveWithFunctions(TypeId),
}

impl Types {
    pub(super) fn obstacle(&mut self) -> Option<Obstacle> {
        let is_list = |shape: &Shape| matches!(shape, Shape::List(_));
        if !self.is_recursive() && !self.shapes.iter().any(is_list) {
            return None;
        }
        if let Some(ty) = self.find_cycle(|_, shape| matches!(shape, Shape::Function(..) | Shape::Tuple { .. })) {
            return Some(Obstacle::Infinite(ty));
        }
        let holds_function = self.holding_functions();
        if let Some(ty) = self.all().find(|&ty| holds_function[ty] && is_list(&self.shapes[ty])) {
            return Some(Obstacle::ListOfFunctions(ty));
        }
        self.find_cycle(|ty, _| holds_function[ty]).map(Obstacle::RecursiveWithFunctions)
    }

    pub(super) fn is_recursive(&mut self) -> bool {
        self.find_cycle(|_, _| true).is_some()
    }

    fn all(&self) -> impl Iterator<Item = TypeId> + use<> {
        UNIT.onwards().take(self.shapes.len())
    }

    fn each_part(&self, ty: TypeId, visit: impl FnMut(TypeId)) {
        match self.shapes[ty] {
            Shape::Function(param, result) => [param, result].into_iter().for_each(visit),
            Shape::List(part) | Shape::Cell(part) => [part].into_iter().for_each(visit),
            Shape::Tuple { first, len } | Shape::Record { first, len } => {
                first.onwards().take(len as usize).for_each(visit)
            }
            Shape::Variant(index) => self.variants[index].1.values().copied().for_each(visit),
            Shape::Unknown | Shape::Same(_) | Shape::Unit | Shape::Bool | Shape::Int | Shape::String => {}
        }
    }

    /// By type, whether it is a function or has one within it.
    fn holding_functions(&mut self) -> Vec<bool> {
        let mut edges = Vec::new();
        for whole in self.all() {
            self.each_part(whole, |part| edges.push((part, whole)));
        }
        edges.iter_mut().for_each(|edge| edge.0 = self.find(edge.0));
        edges.sort_unstable();
        let mut holds = vec![false; self.shapes.len()];
        let mut pending: Vec<_> = self.all().filter(|&ty| matches!(self.shapes[ty], Shape::Function(..))).collect();
        while let Some(ty) = pending.pop() {
            if !std::mem::replace(&mut holds[ty], true) {
                let wholes = &edges[edges.partition_point(|edge| edge.0 < ty)..];
                pending.extend(wholes.iter().take_while(|edge| edge.0 == ty).map(|edge| edge.1));
            }
        }
        holds
    }

    /// A type that contains itself by way of only the types that `counts` picks.
    fn find_cycle(&mut self, counts: impl Fn(TypeId, Shape) -> bool) -> Option<TypeId> {
        let (mut entered, mut left) = (vec![false; self.shapes.len()], vec![false; self.shapes.len()]);
        // Each type comes with whether the search is leaving it.
        let mut stack: Vec<_> = self.all().map(|ty| (ty, false)).collect();
        while let Some((ty, is_leaving)) = stack.pop() {
            let ty = self.find(ty);
            left[ty] |= is_leaving;
            if left[ty] || !counts(ty, self.shapes[ty]) {
                continue;
            }
            if std::mem::replace(&mut entered[ty], true) {
                return Some(ty);
            }
            stack.push((ty, true));
            self.each_part(ty, |part| stack.push((part, false)));
        }
        None
    }
}
