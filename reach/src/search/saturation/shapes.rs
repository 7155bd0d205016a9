//! Values with parameters in them, and the three ways of rewriting them: abstraction, renaming and substitution.
//!
//! Three kinds of pseudo-function follow the program's own, so that the machine treats them as any other function:
//! saved frames, the end of the run, and parameters.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::vm::code::{Address, Code, FunctionId};
use crate::vm::heap::{self, Heap, Kind, ObjectId, Word, header};
use crate::vm::machine::ARGUMENTS;
use crate::vm::store::Column;

/// A function that a node knows only by its intersection type.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Parameter(pub(super) u32);

impl Parameter {
    /// One that the node's closure holds.
    pub(super) fn held(index: usize) -> Self {
        Parameter(index as u32 * 2)
    }

    /// One among the node's arguments.
    pub(super) fn argument(index: usize) -> Self {
        Parameter(index as u32 * 2 + 1)
    }

    pub(super) fn is_held(self) -> bool {
        self.0.is_multiple_of(2)
    }

    pub(crate) fn index(self) -> usize {
        self.0 as usize / 2
    }
}

pub(crate) enum Callee {
    Function,
    /// Its inputs are the continuation below the frames, the frames, and the value to return to them.
    Frames,
    Halt,
    Parameter(Parameter),
}

#[derive(Default)]
pub(crate) struct Shapes {
    functions: u32,
    facts: Column<ObjectId, Facts>,
    stamp: u32,
    places: FxHashMap<u64, Place>,
    /// The same limit as [`MAX_BARE`] for closures, not counting those that differ only in their data.
    max_closures: usize,
    scratch: Vec<Word>,
    /// What the last abstraction or renaming replaced, by the index of its new parameter.
    pub(super) replaced: Vec<Word>,
}

/// How many functions may stay concrete at one place before all that come there are abstracted: those that hold
/// nothing, and tuples of them, which are mostly handlers.
const MAX_BARE: usize = 6;
const MAX_TUPLES: usize = 16;
const MAX_DEPTH: u8 = 12;
/// Values that differ only in their data stay until the squares of their depths add up to this.
const MAX_WEIGHT: u32 = 1 << 16;

/// An argument position of one callee, or a part of one.
#[derive(Default)]
struct Place {
    /// The outlines of the values that have stayed concrete here.
    kept: SmallVec<[u32; 4]>,
    bare: usize,
    weight: u32,
    abstracts: bool,
}

#[derive(Clone, Copy, Default)]
struct Facts {
    /// Whether a parameter occurs in it.
    open: bool,
    /// How deep functions lie in it, or 0 if it has none. Saturates.
    depth: u8,
    /// A hash of it that leaves out its data.
    outline: u32,
    /// Whether it has added to the weight of a place.
    weighed: bool,
    /// What the rewriting with this stamp made of it.
    stamp: u32,
    image: Word,
}

#[derive(Clone, Copy)]
enum Rewriting<'a> {
    /// At this place.
    Abstract(u64),
    Rename,
    Substitute(&'a [Word]),
}

impl Shapes {
    pub(super) fn new(code: &Code, max_closures: usize) -> Self {
        Shapes { functions: code.functions.len() as u32, max_closures, ..Shapes::default() }
    }

    pub(super) fn bytes(&self) -> usize {
        self.facts.bytes()
    }

    #[inline]
    pub(crate) fn callee(&self, function: FunctionId) -> Callee {
        match function.index().checked_sub(self.functions) {
            None => Callee::Function,
            Some(0) => Callee::Frames,
            Some(1) => Callee::Halt,
            Some(index) => Callee::Parameter(Parameter(index - 2)),
        }
    }

    pub(super) fn depth(&mut self, heap: &Heap, object: Word) -> u8 {
        self.learn(heap);
        self.facts[heap::id_of(object)].depth
    }

    pub(super) fn is_data(&mut self, heap: &Heap, word: Word) -> bool {
        if heap::is_object(word) { self.depth(heap, word) == 0 } else { heap::as_bare_function(word).is_none() }
    }

    /// Whether no parameter lies within it.
    pub(super) fn is_closed(&mut self, heap: &Heap, word: Word) -> bool {
        self.learn(heap);
        !heap::is_object(word) || !self.facts[heap::id_of(word)].open
    }

    pub(super) fn halt(&self) -> Word {
        heap::bare_function(FunctionId::new(self.functions + 1))
    }

    #[inline]
    pub(super) fn as_parameter(&self, word: Word) -> Option<Parameter> {
        heap::as_bare_function(word)?.index().checked_sub(self.functions + 2).map(Parameter)
    }

    fn word(&self, parameter: Parameter) -> Word {
        heap::bare_function(FunctionId::new(self.functions + 2 + parameter.0))
    }

    /// The continuation that runs the frames of `stack`, the top one a function's, and then `below`.
    ///
    /// Each function's frame becomes a closure of its own, with the arguments that wait for its result. So the node
    /// that resumes it knows no more of the frames below than of any other function.
    pub(super) fn save(&mut self, code: &Code, heap: &mut Heap, stack: &mut [u32], mut below: Word) -> Word {
        let mut ends: SmallVec<[usize; 8]> = SmallVec::new();
        let mut end = stack.len();
        while end > 0 {
            let top = stack[end - 1];
            if top & ARGUMENTS == 0 {
                ends.push(end);
            }
            // The last word of a frame is no value, so it is dressed as an integer.
            stack[end - 1] = top.rotate_left(1) << 1 | 1;
            end -= frame_size(code, top);
        }
        let mut start = 0;
        for &end in ends.iter().rev() {
            self.scratch.clear();
            self.scratch.extend([header(Kind::Closure, self.functions), below]);
            self.scratch.extend_from_slice(&stack[start..end]);
            (below, start) = (heap.make(&self.scratch), end);
        }
        below
    }

    /// Undoes [`Shapes::save`] on frames that have been copied to the stack.
    pub(super) fn restore(code: &Code, stack: &mut [u32]) {
        let mut end = stack.len();
        while end > 0 {
            stack[end - 1] = (stack[end - 1] >> 1).rotate_right(1);
            end -= frame_size(code, stack[end - 1]);
        }
    }

    /// Replaces each function that does not stay concrete by an argument parameter. `callee` is any number that
    /// tells callees apart, from a finite set.
    pub(super) fn abstract_all(&mut self, heap: &mut Heap, words: &mut [Word], callee: u64) {
        self.rewrite_all(heap, words, Rewriting::Abstract(callee));
    }

    /// Replaces each parameter by a held one, numbered in order of occurrence.
    pub(super) fn rename(&mut self, heap: &mut Heap, mut word: Word) -> Word {
        self.rewrite_all(heap, std::slice::from_mut(&mut word), Rewriting::Rename);
        word
    }

    /// Replaces each parameter by the value at its index. None of them may be partially applied.
    pub(super) fn substitute(&mut self, heap: &mut Heap, words: &mut [Word], values: &[Word]) {
        self.rewrite_all(heap, words, Rewriting::Substitute(values));
    }

    fn rewrite_all(&mut self, heap: &mut Heap, words: &mut [Word], how: Rewriting) {
        self.learn(heap);
        self.stamp += 1;
        self.replaced.clear();
        self.scratch.clear();
        for (index, word) in words.iter_mut().enumerate() {
            *word = self.rewrite(heap, *word, how.within(index));
        }
    }

    #[inline]
    fn rewrite(&mut self, heap: &mut Heap, word: Word, how: Rewriting) -> Word {
        if heap::is_object(word) {
            return self.rewrite_object(heap, word, how);
        }
        let Some(function) = heap::as_bare_function(word) else { return word };
        match (self.callee(function), how) {
            (Callee::Parameter(parameter), Rewriting::Substitute(values)) => values[parameter.index()],
            (Callee::Parameter(_), Rewriting::Rename) => self.replace(word, Parameter::held),
            (Callee::Parameter(_), Rewriting::Abstract(place)) => {
                self.give_up(place);
                self.replace(word, Parameter::argument)
            }
            (Callee::Function, Rewriting::Abstract(place)) if !self.keeps_bare(place, word) => {
                self.replace(word, Parameter::argument)
            }
            _ => word,
        }
    }

    fn replace(&mut self, word: Word, parameter: fn(usize) -> Parameter) -> Word {
        let index = self.replaced.iter().position(|&other| other == word).unwrap_or_else(|| {
            self.replaced.push(word);
            self.replaced.len() - 1
        });
        self.word(parameter(index))
    }

    fn rewrite_object(&mut self, heap: &mut Heap, word: Word, how: Rewriting) -> Word {
        let facts = self.facts[heap::id_of(word)];
        let stays = match how {
            Rewriting::Abstract(place) if facts.open => {
                self.give_up(place);
                false
            }
            Rewriting::Abstract(place) => facts.depth == 0 || self.keeps(heap, place, word),
            Rewriting::Rename | Rewriting::Substitute(_) => !facts.open,
        };
        if stays {
            return word;
        }
        if facts.stamp == self.stamp {
            return facts.image;
        }
        let head = heap.object(word)[0];
        let is_closure = heap::kind_of(head) == Kind::Closure;
        let image = if is_closure && matches!(how, Rewriting::Abstract(_)) {
            self.replace(word, Parameter::argument)
        } else {
            let start = self.scratch.len();
            self.scratch.extend_from_slice(heap.object(word));
            if is_closure {
                let function = self.rewrite(heap, heap::bare_function(heap::function_of(head)), how);
                self.scratch[start] = header(Kind::Closure, heap.closure(function).0.index());
            }
            ansa_host::recurse(|| {
                for index in start + 1..self.scratch.len() {
                    self.scratch[index] = self.rewrite(heap, self.scratch[index], how.within(index - start));
                }
            });
            let image = heap.make(&self.scratch[start..]);
            self.scratch.truncate(start);
            image
        };
        let facts = &mut self.facts[heap::id_of(word)];
        (facts.stamp, facts.image) = (self.stamp, image);
        image
    }

    /// Whether a closed object stays concrete. Any answer is exact, as long as only finitely many stay.
    ///
    /// Handlers, and the continuations that carry a handler's state, are cheaper to run than to describe. What gives
    /// a place away as hopeless is a value that wraps an earlier one.
    fn keeps(&mut self, heap: &Heap, place: u64, word: Word) -> bool {
        let Facts { depth, outline, weighed, .. } = self.facts[heap::id_of(word)];
        let object = heap.object(word);
        let limit = if heap::kind_of(object[0]) == Kind::Tuple { MAX_TUPLES } else { self.max_closures };
        if depth > MAX_DEPTH {
            return false;
        }
        let place = self.places.entry(place).or_default();
        if !place.abstracts && !place.kept.contains(&outline) {
            place.abstracts = place.kept.len() >= limit || wraps(&self.facts, heap, object, &place.kept, &mut 64);
            place.kept.push(outline);
        }
        if !place.abstracts && !weighed {
            self.facts[heap::id_of(word)].weighed = true;
            place.weight += u32::from(depth).pow(2);
            place.abstracts = place.weight > MAX_WEIGHT;
        }
        !place.abstracts
    }

    fn keeps_bare(&mut self, place: u64, word: Word) -> bool {
        let place = self.places.entry(place).or_default();
        if place.bare <= MAX_BARE && !place.kept.contains(&word) {
            place.bare += 1;
            place.kept.push(word);
        }
        place.bare <= MAX_BARE
    }

    /// A place that needs types at all does better with no concrete closures beside them.
    fn give_up(&mut self, place: u64) {
        self.places.entry(place).or_default().abstracts = true;
    }

    /// Extends `facts` to the whole heap.
    fn learn(&mut self, heap: &Heap) {
        for object in heap.objects_after(self.facts.len()) {
            let is_closure = heap::kind_of(object[0]) == Kind::Closure;
            let mut open = is_closure && matches!(self.callee(heap::function_of(object[0])), Callee::Parameter(_));
            let (mut depth, mut outline) = (u8::from(is_closure), object[0]);
            if object[0] == header(Kind::Closure, self.functions) {
                // Where frames resume is code, though it is dressed as data.
                outline ^= object[object.len() - 1] << 8;
            }
            for &part in &object[1..] {
                let inner = if heap::is_object(part) {
                    self.facts[heap::id_of(part)]
                } else {
                    let depth = heap::as_bare_function(part).is_some().into();
                    Facts { open: self.as_parameter(part).is_some(), depth, outline: part, ..Facts::default() }
                };
                if inner.depth > 0 {
                    open |= inner.open;
                    depth = depth.max(inner.depth.saturating_add(1));
                    outline = (outline.rotate_left(13) ^ inner.outline).wrapping_mul(0x9e37_79b1);
                }
            }
            self.facts.push(Facts { open, depth, outline, ..Facts::default() });
        }
    }
}

/// Whether one of the outlines is among the first `room` values with functions within `object`.
fn wraps(facts: &Column<ObjectId, Facts>, heap: &Heap, object: &[u32], outlines: &[u32], room: &mut u32) -> bool {
    object[1..].iter().any(|&part| {
        if !heap::is_object(part) {
            return heap::as_bare_function(part).is_some() && outlines.contains(&part);
        }
        let Facts { depth, outline, .. } = facts[heap::id_of(part)];
        if depth == 0 || *room == 0 {
            return false;
        }
        *room -= 1;
        outlines.contains(&outline) || wraps(facts, heap, heap.object(part), outlines, room)
    })
}

impl Rewriting<'_> {
    /// The same for a part. Places are hashes, since it does no harm if two collide.
    #[inline]
    fn within(self, index: usize) -> Self {
        match self {
            Rewriting::Abstract(place) => {
                Rewriting::Abstract(place.wrapping_mul(0x9e37_79b9_7f4a_7c15).wrapping_add(index as u64 + 1))
            }
            _ => self,
        }
    }
}

fn frame_size(code: &Code, top: u32) -> usize {
    1 + if top & ARGUMENTS != 0 { (top & !ARGUMENTS) as usize } else { code.resumption(Address::new(top)).1.len() }
}
