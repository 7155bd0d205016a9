//! Random terms and patterns of strings, lists and trees. Whatever could grow is cut back, so that checks end.

use super::{Generator, Type};
use crate::ir::*;
use crate::tests::notation::{FIELDS, option, tree};

/// Two are long enough to be kept as their halves, and can be joined from others in more than one way.
const TEXTS: [&str; 7] = ["", "a", "é\"\n", "aaaaaaaaaaaaa", "aaaaaaaaaaaaaa", LONG.split_at(26).0, LONG];
const LONG: &str = "aaaaaaaaaaaaaaaaaaaaaaaaaaa";

impl Type {
    /// One that holds no function.
    pub(super) fn data(rng: &mut fastrand::Rng, depth: u32) -> Type {
        let kind = if depth == 0 { rng.u8(..4) } else { rng.u8(..10) };
        let mut part = || Box::new(Type::data(rng, depth - 1));
        match kind {
            0 => Type::Bool,
            1 => Type::Int,
            2 => Type::String,
            3 => Type::Tree,
            4 => Type::Pair(part(), part()),
            5 => Type::Record(part(), part()),
            6 => Type::Option(part()),
            _ => Type::List(part()),
        }
    }
}

impl Generator<'_> {
    /// A way to make the type that only programs with data have, if there is one.
    pub(super) fn introduce_data(&mut self, ty: &Type, depth: u32) -> Option<Term> {
        let (inner, kind) = (depth.saturating_sub(1), if depth == 0 { 0 } else { self.rng.u8(..5) });
        let other = Type::data(&mut self.rng, 1);
        Some(match (ty, kind) {
            (Type::Bool, 1 | 2) => {
                Term::Binary { op: BinaryOp::Equal, left: self.term(&other, inner), right: self.term(&other, inner) }
            }
            (Type::Int, 1 | 2) => self.primitive(Primitive::Compare, &[&other, &other], inner),
            (Type::Record(left, right), 1 | 2) if [left, right].iter().all(|part| ***part == Type::Bool) => {
                let parts = [Domain::Bool.into(), Domain::Bool.into()].into();
                Term::Any(Domain::Record(Fields { names: FIELDS.map(Into::into).into(), parts }).into())
            }
            (Type::String, 0 | 1) => Term::String(self.text()),
            (Type::String, 2) if !format!("{other:?}").contains("String") => {
                self.primitive(Primitive::Show, &[&other], inner)
            }
            (Type::String, _) => {
                let joined = self.primitive(Primitive::Concat, &[ty, ty], inner);
                let known = Pattern::Or(TEXTS.map(|text| Pattern::String(text.into())).into());
                self.cut_back(joined, known, true, Term::String("a".into()))
            }
            (Type::List(_), 0) => Term::List([].into()),
            (Type::List(element), 1) => Term::List((0..self.rng.u8(1..3)).map(|_| self.term(element, inner)).collect()),
            (Type::List(element), _) => {
                let list = match kind {
                    2 if **element == Type::String => self.primitive(Primitive::Chars, &[element], inner),
                    3 => self.primitive(Primitive::Append, &[ty, ty], inner),
                    _ => self.primitive(Primitive::Cons, &[element, ty], inner),
                };
                let long = (0..4).fold(Pattern::Wildcard, |tail, _| Pattern::Cons([Pattern::Wildcard, tail].into()));
                self.cut_back(list, long, false, Term::List([].into()))
            }
            (Type::Tree, 0) => Term::Construct { constructor: tree(0), payload: None },
            (Type::Tree, _) => {
                let parts = Term::Tuple([self.term(ty, inner), self.term(&Type::Bool, inner)].into());
                let node = Term::Construct { constructor: tree(1), payload: Some(self.builder.add(parts)) };
                let deep = (0..3).fold(Pattern::Wildcard, |below, _| node_pattern(below, Pattern::Wildcard));
                self.cut_back(node, deep, false, Term::Construct { constructor: tree(0), payload: None })
            }
            _ => return None,
        })
    }

    /// Matches a value against a few random patterns, and then binds it whole.
    pub(super) fn match_data(&mut self, wanted: &Type, depth: u32) -> Term {
        let known = self.rng.choice(&self.scope).map(|bound| bound.1.clone()).filter(|_| self.rng.bool());
        let ty = known.unwrap_or_else(|| Type::data(&mut self.rng, 2));
        let (scrutinee, scope) = (self.term(&ty, depth), self.scope.len());
        let mut arms = Vec::new();
        for _ in 0..self.rng.u8(1..3) {
            arms.push((self.pattern(&ty, 3, true), self.branch(wanted, depth)));
            self.scope.truncate(scope);
        }
        arms.push((Pattern::Var(self.bind(&ty)), self.branch(wanted, depth)));
        Term::Match { scrutinee, arms: arms.into() }
    }

    fn pattern(&mut self, ty: &Type, depth: u32, binds: bool) -> Pattern {
        let kind = if depth == 0 { 0 } else { self.rng.u8(..8) };
        let mut part = |ty: &Type| self.pattern(ty, depth - 1, binds);
        match (ty, kind) {
            (Type::Function(..), _) | (_, 0) if binds => Pattern::Var(self.bind(ty)),
            (Type::Function(..), _) | (_, 0) => Pattern::Wildcard,
            // The two alternatives find their variable in different places.
            (Type::List(element), 1 | 2) if binds => {
                let variable = Pattern::Var(self.bind(element));
                let second = Pattern::Cons([variable.clone(), self.pattern(ty, depth - 1, false)].into());
                let first = Pattern::Cons([variable, self.pattern(ty, depth - 1, false)].into());
                Pattern::Or([Pattern::Cons([self.pattern(element, depth - 1, false), second].into()), first].into())
            }
            (_, 1) => Pattern::Or([(); 2].map(|()| self.pattern(ty, depth - 1, false)).into()),
            (Type::Bool, _) => Pattern::Bool(kind % 2 == 0),
            (Type::Int, _) => Pattern::Int(i32::from(kind % 3)),
            (Type::String, _) => Pattern::String(self.text()),
            (Type::Pair(left, right), _) => Pattern::Tuple([part(left), part(right)].into()),
            (Type::Record(left, right), _) => Pattern::Record([part(left), part(right)].into()),
            (Type::Option(_), 3) => Pattern::Construct { constructor: option(0), payload: None },
            (Type::Option(payload), _) => {
                Pattern::Construct { constructor: option(1), payload: Some(part(payload).into()) }
            }
            (Type::List(_), 3) => Pattern::Nil,
            (Type::List(element), _) => Pattern::Cons([part(element), part(ty)].into()),
            (Type::Tree, 3) => Pattern::Construct { constructor: tree(0), payload: None },
            (Type::Tree, _) => node_pattern(part(ty), part(&Type::Bool)),
        }
    }

    fn text(&mut self) -> std::sync::Arc<str> {
        TEXTS[self.rng.usize(..TEXTS.len())].into()
    }

    fn primitive(&mut self, op: Primitive, params: &[&Type], depth: u32) -> Term {
        Term::Primitive { op, args: params.iter().map(|ty| self.term(ty, depth)).collect() }
    }

    /// The value if whether it matches is as `keeps` says, and otherwise `small`.
    fn cut_back(&mut self, value: Term, pattern: Pattern, keeps: bool, small: Term) -> Term {
        let var = self.builder.variable("whole");
        let [value, scrutinee, kept, small] =
            [value, Term::Var(var), Term::Var(var), small].map(|it| self.builder.add(it));
        let (matched, other) = if keeps { (kept, small) } else { (small, kept) };
        let body = Term::Match { scrutinee, arms: [(pattern, matched), (Pattern::Wildcard, other)].into() };
        Term::Let { var, value, body: self.builder.add(body) }
    }
}

fn node_pattern(below: Pattern, label: Pattern) -> Pattern {
    Pattern::Construct { constructor: tree(1), payload: Some(Pattern::Tuple([below, label].into()).into()) }
}
