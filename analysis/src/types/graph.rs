//! The type graph: a union-find arena in which values, effects, rows and signatures are all nodes.

use smallvec::SmallVec;

use super::declared::{Declared, Variance};
use super::general::GeneralRow;
use super::origin::OriginId;
use super::universals::Universal;
use crate::Item;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Ty(pub(super) u32);

impl Ty {
    /// The one pure effect that needs no reason.
    pub const PURE: Ty = Ty(0);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// A computation type, `value/effect`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Comp {
    pub value: Ty,
    pub effect: Ty,
}

impl Comp {
    pub fn pure(value: Ty) -> Comp {
        Comp { value, effect: Ty::PURE }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Operation {
    pub item: Item,
    /// Its result is `never`.
    pub aborts: bool,
}

/// The head of a node. Comments list the parts; a computation type takes two.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Shape {
    /// A value type that is not known yet.
    OpenValue,
    Unit,
    Bool,
    Int,
    String,
    Never,
    /// The `'a` of an operation that is declared with `'a.`. It is equal to no other type.
    Universal(Universal),
    /// A variant or a record. Its type arguments, and then the effects that are its hidden parameters.
    Variant(Declared),
    /// Element.
    List,
    /// Contents.
    Ref,
    Tuple,
    /// Parameter, result.
    Function,
    /// An effect that is not known yet.
    OpenEffect,
    Pure,
    /// Row, answer before, answer after.
    Changes,
    /// A growing set of signatures.
    Row,
    /// An effect of the general system. Its signatures are not its children, so a cycle through one is no infinite type.
    GeneralRow,
    /// Parameter and result value. In the ATM system also answer before and answer after.
    Signature(Operation),
}

impl Shape {
    pub fn is_open(self) -> bool {
        matches!(self, Shape::OpenValue | Shape::OpenEffect)
    }

    pub fn variance(self, part: usize) -> Variance {
        match (self, part) {
            (Shape::Function, 0) | (Shape::Changes, 1 | 2) => Variance::Contravariant,
            (Shape::Ref, _) => Variance::Invariant,
            (Shape::Variant(declared), _) => declared.variance(part),
            _ => Variance::Covariant,
        }
    }

    /// How many of the last parts of a value type are effects.
    pub fn effects(self) -> usize {
        match self {
            Shape::Function => 1,
            Shape::Variant(declared) => usize::from(declared.hidden),
            _ => 0,
        }
    }

    /// Whether a value of this type is or holds a function, whatever its type arguments are.
    pub fn has_function(self) -> bool {
        self.effects() > 0
    }
}

#[derive(Clone, Debug)]
pub(super) struct Node {
    pub shape: Shape,
    link: Ty,
    rank: u8,
    /// Its parts in `Graph::parts`, or its index in `Graph::rows` or `Graph::general_rows`.
    start: u32,
    len: u32,
    pub origin: OriginId,
    /// The node that this one is, at any remove, a copy of.
    pub family: Ty,
    pub copies: u32,
    /// `∅` flows into this effect, from here.
    pub above_pure: Option<OriginId>,
    /// This value meets `==`, here.
    pub compared: Option<OriginId>,
    /// The constraints to look at again when it changes.
    pub waiting: SmallVec<[u32; 4]>,
}

impl Node {
    /// Its shape and its number of parts.
    pub fn head(&self) -> (Shape, u32) {
        (self.shape, self.len)
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Row {
    pub entries: SmallVec<[Entry; 2]>,
    /// It belongs to a handler, which forwards each operation that arrives from now on.
    pub forwards: bool,
    /// It is part of a given ground type, and cannot grow.
    pub is_closed: bool,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Entry {
    pub operation: Operation,
    pub signature: Ty,
    /// The call, or the use of a definition, that brought it in.
    pub source: OriginId,
    /// False if it may have arrived only through sharing.
    pub is_certain: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Graph {
    nodes: Vec<Node>,
    parts: Vec<Ty>,
    rows: Vec<Row>,
    general_rows: Vec<GeneralRow>,
}

/// The representatives of a node's parts, or of a row's signatures.
pub(crate) struct Children<'a> {
    graph: &'a Graph,
    parts: &'a [Ty],
    entries: &'a [Entry],
}

impl Children<'_> {
    pub fn is_empty(&self) -> bool {
        self.parts.is_empty() && self.entries.is_empty()
    }
}

impl Iterator for Children<'_> {
    type Item = Ty;

    #[inline]
    fn next(&mut self) -> Option<Ty> {
        let child = self.parts.split_off_first().or_else(|| Some(&self.entries.split_off_first()?.signature));
        child.map(|&child| self.graph.find(child))
    }
}

impl Graph {
    pub fn new() -> Graph {
        let mut graph = Graph {
            nodes: Vec::with_capacity(64),
            parts: Vec::with_capacity(64),
            rows: Vec::new(),
            general_rows: Vec::new(),
        };
        graph.add(Shape::Pure, &[], OriginId(0));
        graph
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    /// The representatives.
    pub fn all(&self) -> impl Iterator<Item = Ty> {
        (0..self.nodes.len() as u32).map(Ty).filter(|&ty| self.nodes[ty.index()].link == ty)
    }

    pub fn add(&mut self, shape: Shape, parts: &[Ty], origin: OriginId) -> Ty {
        self.add_with(shape, parts.iter().copied(), origin)
    }

    /// A row starts empty, whatever `parts` has.
    #[inline]
    pub fn add_with(&mut self, shape: Shape, parts: impl Iterator<Item = Ty>, origin: OriginId) -> Ty {
        let ty = Ty(self.nodes.len() as u32);
        let first = self.parts.len();
        let start = if shape == Shape::Row {
            self.rows.push(Row::default());
            self.rows.len() - 1
        } else if shape == Shape::GeneralRow {
            self.general_rows.push(GeneralRow::default());
            self.general_rows.len() - 1
        } else {
            parts.for_each(|part| self.parts.push(part));
            first
        };
        self.nodes.push(Node {
            shape,
            link: ty,
            rank: 0,
            start: start as u32,
            len: (self.parts.len() - first) as u32,
            origin,
            family: ty,
            copies: 0,
            above_pure: None,
            compared: None,
            waiting: SmallVec::new(),
        });
        ty
    }

    pub fn find(&self, mut ty: Ty) -> Ty {
        while self.nodes[ty.index()].link != ty {
            ty = self.nodes[ty.index()].link;
        }
        ty
    }

    pub fn shape(&self, ty: Ty) -> Shape {
        self.node(ty).shape
    }

    pub fn parts(&self, ty: Ty) -> &[Ty] {
        self.parts_of(self.node(ty))
    }

    fn parts_of(&self, node: &Node) -> &[Ty] {
        if node.len == 0 { &[] } else { &self.parts[node.start as usize..][..node.len as usize] }
    }

    /// The parts of a value type that are value types.
    pub fn value_parts(&self, ty: Ty) -> &[Ty] {
        let parts = self.parts(ty);
        &parts[..parts.len() - self.shape(ty).effects()]
    }

    /// Whether any of these value types has a function in it.
    pub fn holds_function(&self, values: impl IntoIterator<Item = Ty>) -> bool {
        let mut seen = rustc_hash::FxHashSet::default();
        let mut pending = Vec::from_iter(values);
        while let Some(ty) = pending.pop() {
            if self.shape(ty).has_function() {
                return true;
            }
            pending.extend(self.children(ty).filter(|&child| seen.insert(child)));
        }
        false
    }

    /// The computation type at parts `first` and `first + 1`.
    pub fn comp_at(&self, ty: Ty, first: usize) -> Comp {
        let parts = self.parts(ty);
        Comp { value: parts[first], effect: parts[first + 1] }
    }

    /// The answer types, before and after, of an effect or a signature.
    pub fn answers(&self, ty: Ty) -> (Comp, Comp) {
        let first = self.parts(ty).len() - 4;
        (self.comp_at(ty, first), self.comp_at(ty, first + 2))
    }

    pub fn row(&self, row: Ty) -> &Row {
        &self.rows[self.node(row).start as usize]
    }

    /// The operations of an effect, if it has any.
    pub fn operations(&self, effect: Ty) -> &[Entry] {
        match self.shape(effect) {
            Shape::Changes => &self.row(self.parts(effect)[0]).entries,
            Shape::GeneralRow => &self.general_row(effect).entries,
            _ => &[],
        }
    }

    pub(super) fn general_row(&self, row: Ty) -> &GeneralRow {
        debug_assert_eq!(self.shape(row), Shape::GeneralRow);
        &self.general_rows[self.node(row).start as usize]
    }

    pub(super) fn general_row_mut(&mut self, row: Ty) -> &mut GeneralRow {
        debug_assert_eq!(self.shape(row), Shape::GeneralRow);
        let index = self.node(row).start as usize;
        &mut self.general_rows[index]
    }

    pub fn children(&self, ty: Ty) -> Children<'_> {
        let node = self.node(ty);
        match node.shape {
            Shape::Row => Children { graph: self, parts: &[], entries: &self.rows[node.start as usize].entries },
            _ => Children { graph: self, parts: self.parts_of(node), entries: &[] },
        }
    }

    pub fn origin(&self, ty: Ty) -> OriginId {
        self.node(ty).origin
    }

    pub(super) fn node(&self, mut ty: Ty) -> &Node {
        let mut node = &self.nodes[ty.index()];
        while node.link != ty {
            ty = node.link;
            node = &self.nodes[ty.index()];
        }
        node
    }

    pub(super) fn node_mut(&mut self, ty: Ty) -> &mut Node {
        let ty = self.find(ty);
        &mut self.nodes[ty.index()]
    }

    /// Counts one more copy in the family of `ty`, and returns the family and its size.
    pub(super) fn count_copy(&mut self, ty: Ty) -> (Ty, u32) {
        let family = self.node(ty).family;
        self.nodes[family.index()].copies += 1;
        (family, self.nodes[family.index()].copies)
    }

    pub(super) fn row_mut(&mut self, row: Ty) -> &mut Row {
        let index = self.node(row).start as usize;
        &mut self.rows[index]
    }

    /// Two representatives in the order in which [`Graph::link`] keeps paths short.
    pub(super) fn by_rank(&self, a: Ty, b: Ty) -> (Ty, Ty) {
        if self.nodes[a.index()].rank <= self.nodes[b.index()].rank { (a, b) } else { (b, a) }
    }

    /// Makes the representative `from` stand for `to`, and returns the constraints that waited on it.
    pub(super) fn link(&mut self, from: Ty, to: Ty) -> SmallVec<[u32; 4]> {
        let rank = self.nodes[from.index()].rank.saturating_add(1);
        self.nodes[to.index()].rank = self.nodes[to.index()].rank.max(rank);
        self.nodes[from.index()].link = to;
        std::mem::take(&mut self.nodes[from.index()].waiting)
    }

    /// A path of nodes, each a child of the one before it and the first a child of the last.
    pub fn find_cycle(&self) -> Option<Vec<Ty>> {
        #[derive(Clone, Copy, PartialEq)]
        enum State {
            New,
            OnPath,
            Done,
        }
        let mut states = vec![State::New; self.len()];
        let mut path: Vec<(Ty, Children)> = Vec::with_capacity(16);
        for (count, start) in self.all().enumerate() {
            if count % 256 == 0 {
                crate::unwind_if_cancelled();
            }
            let mut next = Some(start);
            loop {
                match next.map(|ty| (ty, states[ty.index()])) {
                    Some((_, State::Done)) => {}
                    Some((again, State::OnPath)) => {
                        return Some(path.iter().map(|step| step.0).skip_while(|&ty| ty != again).collect());
                    }
                    Some((ty, State::New)) => match self.children(ty) {
                        children if children.is_empty() => states[ty.index()] = State::Done,
                        children => {
                            states[ty.index()] = State::OnPath;
                            path.push((ty, children));
                        }
                    },
                    None => path.pop().into_iter().for_each(|(ty, _)| states[ty.index()] = State::Done),
                }
                let Some((_, children)) = path.last_mut() else { break };
                next = children.next();
            }
        }
        None
    }

    /// Puts an open value where a type would contain itself, in at most `limit` places.
    pub(super) fn cut_cycles(&mut self, limit: usize) {
        for _ in 0..limit {
            let Some(cycle) = self.find_cycle() else { return };
            let (first, last) = (cycle[0], cycle[cycle.len() - 1]);
            let open = self.add(Shape::OpenValue, &[], self.origin(first));
            let Some(part) = self.parts(last).iter().position(|&part| self.find(part) == first) else { return };
            let start = self.node(last).start as usize;
            self.parts[start + part] = open;
        }
    }

    /// Whether `needle` is `ty` or lies inside it.
    pub fn occurs(&self, needle: Ty, ty: Ty) -> bool {
        let needle = self.find(needle);
        let mut seen = rustc_hash::FxHashSet::default();
        let mut stack = vec![self.find(ty)];
        while let Some(ty) = stack.pop() {
            if ty == needle {
                return true;
            }
            stack.extend(self.children(ty).filter(|&child| self.shape(child).is_open() || seen.insert(child)));
        }
        false
    }
}
