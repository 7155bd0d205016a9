//! Values with parameters in them, and the three ways of rewriting them: abstraction, renaming and substitution.
//!
//! Three kinds of pseudo-function follow the program's own, so that the machine treats them as any other function:
//! saved frames, the end of the run, and parameters.

use rustc_hash::FxHashMap;

use crate::budget::with_stack;
use crate::code::Code;
use crate::heap::{self, Heap, Kind, Word, header};
use crate::machine::ARGUMENTS;
use crate::store::Column;

/// A function that a node knows only by its table.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Parameter(pub(super) u32);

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

    pub(super) fn index(self) -> usize {
        self.0 as usize / 2
    }
}

pub(super) enum Callee {
    Function,
    /// Its inputs are the continuation below the frames, the frames, and the value to return to them.
    Frames,
    Halt,
    Parameter(Parameter),
}

pub(super) struct Shapes {
    functions: u32,
    /// By object.
    facts: Column<Facts>,
    stamp: u32,
    /// How many closures of each lambda, or frames of each address, have been kept concrete.
    kept: FxHashMap<u32, u32>,
    scratch: Vec<Word>,
    /// What the last abstraction or renaming replaced, by the index of its new parameter.
    pub(super) replaced: Vec<Word>,
    max_depth: u8,
    max_kept: u32,
}

#[derive(Clone, Copy)]
struct Facts {
    /// Whether a parameter occurs in it.
    open: bool,
    /// How deep closures nest in it. Saturates.
    depth: u8,
    /// Whether abstraction leaves it as it is, once that is decided.
    concrete: Option<bool>,
    /// What the rewriting with this stamp made of it.
    stamp: u32,
    image: Word,
}

#[derive(Clone, Copy)]
enum Rewriting<'a> {
    Abstract,
    Rename,
    Substitute(&'a [Word]),
}

impl Shapes {
    pub(super) fn new(code: &Code) -> Self {
        Shapes {
            functions: code.functions.len() as u32,
            facts: Column::default(),
            stamp: 0,
            kept: FxHashMap::default(),
            scratch: Vec::new(),
            replaced: Vec::new(),
            max_depth: super::knob("DEPTH", 4) as u8,
            max_kept: super::knob("KEPT", 16),
        }
    }

    pub(super) fn bytes(&self) -> usize {
        self.facts.bytes()
    }

    #[inline]
    pub(super) fn callee(&self, function: u32) -> Callee {
        match function.checked_sub(self.functions) {
            None => Callee::Function,
            Some(0) => Callee::Frames,
            Some(1) => Callee::Halt,
            Some(index) => Callee::Parameter(Parameter(index - 2)),
        }
    }

    pub(super) fn halt(&self) -> Word {
        heap::bare_function(self.functions + 1)
    }

    #[inline]
    pub(super) fn as_parameter(&self, word: Word) -> Option<Parameter> {
        heap::as_bare_function(word)?.checked_sub(self.functions + 2).map(Parameter)
    }

    fn word(&self, parameter: Parameter) -> Word {
        heap::bare_function(self.functions + 2 + parameter.0)
    }

    /// The continuation that runs the frames of `stack` and then `below`.
    pub(super) fn save(&mut self, code: &Code, heap: &mut Heap, stack: &[u32], below: Word) -> Word {
        if stack.is_empty() {
            return below;
        }
        self.scratch.clear();
        self.scratch.extend([header(Kind::Closure, self.functions), below]);
        self.scratch.extend_from_slice(stack);
        // The last word of each frame is no value, so it is dressed as an integer.
        let mut end = self.scratch.len();
        while end > 2 {
            let top = self.scratch[end - 1];
            self.scratch[end - 1] = top.rotate_left(1) << 1 | 1;
            end -= frame_size(code, top);
        }
        heap.make(&self.scratch)
    }

    /// Undoes [`Shapes::save`] on frames that have been copied to the stack.
    pub(super) fn restore(code: &Code, stack: &mut [u32]) {
        let mut end = stack.len();
        while end > 0 {
            stack[end - 1] = (stack[end - 1] >> 1).rotate_right(1);
            end -= frame_size(code, stack[end - 1]);
        }
    }

    /// Replaces each function that is not kept concrete by an argument parameter.
    pub(super) fn abstract_all(&mut self, heap: &mut Heap, words: &mut [Word]) {
        self.rewrite_all(heap, words, Rewriting::Abstract);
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
        for word in words {
            *word = self.rewrite(heap, *word, how);
        }
    }

    #[inline]
    fn rewrite(&mut self, heap: &mut Heap, word: Word, how: Rewriting) -> Word {
        if heap::is_object(word) {
            return self.rewrite_object(heap, word, how);
        }
        match (self.as_parameter(word), how) {
            (None, _) => word,
            (Some(parameter), Rewriting::Substitute(values)) => values[parameter.index()],
            (Some(_), _) => {
                let index = self.replaced.iter().position(|&other| other == word).unwrap_or_else(|| {
                    self.replaced.push(word);
                    self.replaced.len() - 1
                });
                let is_held = matches!(how, Rewriting::Rename);
                self.word(if is_held { Parameter::held(index) } else { Parameter::argument(index) })
            }
        }
    }

    fn rewrite_object(&mut self, heap: &mut Heap, word: Word, how: Rewriting) -> Word {
        let facts = self.facts[word >> 2];
        let abstracting = matches!(how, Rewriting::Abstract);
        if !facts.open && (!abstracting || self.is_concrete(heap, word)) {
            return word;
        }
        if facts.stamp == self.stamp {
            return facts.image;
        }
        let head = heap.object(word)[0];
        let is_closure = heap::kind_of(head) == Kind::Closure;
        let image = if is_closure && abstracting {
            self.replaced.push(word);
            self.word(Parameter::argument(self.replaced.len() - 1))
        } else {
            let start = self.scratch.len();
            self.scratch.extend_from_slice(heap.object(word));
            if is_closure {
                let function = self.rewrite(heap, heap::bare_function(heap::index_of(head)), how);
                self.scratch[start] = header(Kind::Closure, heap.closure(function).0);
            }
            with_stack(|| {
                for index in start + 1..self.scratch.len() {
                    self.scratch[index] = self.rewrite(heap, self.scratch[index], how);
                }
            });
            let image = heap.make(&self.scratch[start..]);
            self.scratch.truncate(start);
            image
        };
        let facts = &mut self.facts[word >> 2];
        (facts.stamp, facts.image) = (self.stamp, image);
        image
    }

    /// Extends `facts` to the whole heap. An object's parts are older than it is.
    fn learn(&mut self, heap: &Heap) {
        for id in self.facts.len()..heap.len() {
            let object = heap.object(id << 2);
            let is_closure = heap::kind_of(object[0]) == Kind::Closure;
            let mut open = is_closure && matches!(self.callee(heap::index_of(object[0])), Callee::Parameter(_));
            let mut depth = 0;
            for &part in &object[1..] {
                if heap::is_object(part) {
                    open |= self.facts[part >> 2].open;
                    depth = depth.max(self.facts[part >> 2].depth);
                } else {
                    open |= self.as_parameter(part).is_some();
                }
            }
            let depth = depth.saturating_add(is_closure.into());
            let concrete = if open || depth > self.max_depth { Some(false) } else { (depth == 0).then_some(true) };
            self.facts.push(Facts { open, depth, concrete, stamp: 0, image: 0 });
        }
    }

    /// Whether a value stays as it is. Any answer is exact, as long as only finitely many closures stay.
    ///
    /// Handlers and other shallow closures are cheaper to run than to describe. Continuations that nest are not.
    fn is_concrete(&mut self, heap: &Heap, word: Word) -> bool {
        if !heap::is_object(word) {
            return true;
        }
        if let Some(concrete) = self.facts[word >> 2].concrete {
            return concrete;
        }
        let object = heap.object(word);
        let mut concrete = with_stack(|| object[1..].iter().all(|&part| self.is_concrete(heap, part)));
        if concrete && heap::kind_of(object[0]) == Kind::Closure {
            let origin = self.origin(object);
            let nests = self.contains(heap, object, origin, &mut 64);
            let kept = self.kept.entry(origin).or_default();
            *kept = if nests { self.max_kept } else { *kept };
            concrete = *kept < self.max_kept;
            *kept += u32::from(concrete);
        }
        self.facts[word >> 2].concrete = Some(concrete);
        concrete
    }

    /// Tells closures of different lambdas, and frames of different calls, apart.
    fn origin(&self, closure: &[u32]) -> u32 {
        match self.callee(heap::index_of(closure[0])) {
            Callee::Frames => closure[closure.len() - 1],
            _ => closure[0],
        }
    }

    /// Whether a closure of this origin is among the first `room` objects within `object`.
    fn contains(&self, heap: &Heap, object: &[u32], origin: u32, room: &mut u32) -> bool {
        object[1..].iter().any(|&part| {
            if !heap::is_object(part) || self.facts[part >> 2].depth == 0 || *room == 0 {
                return false;
            }
            *room -= 1;
            let part = heap.object(part);
            heap::kind_of(part[0]) == Kind::Closure && self.origin(part) == origin
                || self.contains(heap, part, origin, room)
        })
    }
}

fn frame_size(code: &Code, top: u32) -> usize {
    1 + if top & ARGUMENTS != 0 { (top & !ARGUMENTS) as usize } else { code.resumption(top).1.len() }
}
