//! Lists, cells, and the variants and records that every generated program may use.

use super::types::{Effect, Type, changes_answer, function};
use super::{Generator, Language, pair};

#[derive(Clone, Copy, PartialEq)]
pub enum Name {
    List,
    Ref,
    Tree,
    Rose,
    Forest,
    Entry,
    Action,
    Method,
    Slot,
    Stream,
    Sink,
}

#[derive(Clone, PartialEq)]
pub struct Declared {
    pub name: Name,
    pub arguments: Vec<Type>,
    /// That of the arrow in its declaration, if there is one.
    pub effect: Effect,
}

pub fn declared(name: Name, argument: &Type) -> Type {
    Type::Declared(Declared { name, arguments: vec![argument.clone()], effect: None })
}

pub fn entry(key: Type, item: Type) -> Type {
    Type::Declared(Declared { name: Name::Entry, arguments: vec![key, item], effect: None })
}

pub fn with_arrow(name: Name, arguments: Vec<Type>, effect: &Effect) -> Type {
    Type::Declared(Declared { name, arguments, effect: effect.clone() })
}

impl Declared {
    /// With their payloads. A recursive type's first constructor ends the recursion.
    pub fn constructors(&self) -> Vec<(&'static str, Option<Type>)> {
        let (this, first) = (Type::Declared(self.clone()), self.arguments[0].clone());
        match self.name {
            Name::Tree => vec![("Leaf", None), ("Node", Some(pair(this.clone(), pair(first, this))))],
            Name::Rose => vec![("Rose", Some(pair(first.clone(), declared(Name::Forest, &first))))],
            Name::Forest => vec![("Bare", None), ("Grove", Some(pair(declared(Name::Rose, &first), this)))],
            Name::Action => vec![("Action", Some(self.arrow()))],
            Name::Stream => {
                vec![("Done", None), ("More", Some(pair(first, function(Type::Unit, this, self.effect.clone()))))]
            }
            Name::Sink => vec![("Full", None), ("Sink", Some(function(first, this, self.effect.clone())))],
            Name::List | Name::Ref | Name::Entry | Name::Method | Name::Slot => Vec::new(),
        }
    }

    pub fn fields(&self) -> Vec<(&'static str, Type)> {
        match self.name {
            Name::Entry => vec![("key", self.arguments[0].clone()), ("item", self.arguments[1].clone())],
            Name::Method => vec![("run", self.arrow()), ("label", Type::String)],
            Name::Slot => vec![("content", declared(Name::Ref, &self.arguments[0]))],
            _ => Vec::new(),
        }
    }

    fn arrow(&self) -> Type {
        function(self.arguments[0].clone(), self.arguments[1].clone(), self.effect.clone())
    }

    pub fn fits(&self, wanted: &Declared) -> bool {
        let embeds = self.effect.is_none() && !changes_answer(&wanted.effect);
        let argument_fits = |(index, (own, wanted)): (usize, (&Type, &Type))| match self.name {
            Name::Ref | Name::Slot => own == wanted,
            // A parameter on the left of an arrow is invariant.
            Name::Action | Name::Method | Name::Sink if index == 0 => own == wanted,
            _ => own.fits(wanted),
        };
        self.name == wanted.name
            && (embeds || self.effect == wanted.effect)
            && self.arguments.iter().zip(&wanted.arguments).enumerate().all(argument_fits)
    }

    pub fn show(&self, depth: usize) -> String {
        let name = match self.name {
            Name::List => "list",
            Name::Ref => "ref",
            Name::Tree => "tree",
            Name::Rose => "rose",
            Name::Forest => "forest",
            Name::Entry if self.arguments[0] == self.arguments[1] => {
                return format!("(twins {})", self.arguments[0].show(depth));
            }
            Name::Entry => "entry",
            Name::Action => "action",
            Name::Method => "method",
            Name::Slot => "slot",
            Name::Stream => "stream",
            Name::Sink => "sink",
        };
        let arguments: Vec<_> = self.arguments.iter().map(|argument| argument.show(depth)).collect();
        format!("({name} {})", arguments.join(" "))
    }
}

impl Generator<'_> {
    /// One that `==` takes.
    pub(super) fn declared_data(&mut self, depth: usize) -> Type {
        let Some(depth) = depth.checked_sub(1) else { return Type::String };
        match self.pick(&[Name::List, Name::List, Name::List, Name::Tree, Name::Rose, Name::Entry, Name::Entry]) {
            Name::Entry => entry(self.data(depth), self.data(depth)),
            name => declared(name, &self.data(depth)),
        }
    }

    /// One that may hold functions.
    pub(super) fn declared_type(&mut self, effect: &Effect, depth: usize) -> Type {
        use Name::*;
        let names: &[Name] = match self.speaks(Language::Cells) {
            true => &[Entry, Action, Method, List, List, Tree, Ref, Ref, Ref, Slot, Stream, Sink],
            false => &[Entry, Action, Method],
        };
        let (name, inner) = (self.pick(names), self.any_type(effect, depth));
        let latent = self.split(effect).1.filter(|_| self.chance(75));
        match name {
            Entry => entry(inner, self.any_type(effect, depth)),
            Action | Method => with_arrow(name, vec![self.any_type(effect, 0), inner], &latent),
            Stream | Sink => with_arrow(name, vec![inner], &latent),
            _ if self.chance(40) => declared(name, &self.function_type(effect, 1)),
            _ => declared(name, &inner),
        }
    }
}
