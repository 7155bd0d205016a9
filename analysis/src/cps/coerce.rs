//! The translation of subtyping. Equal types need no coercion, and no coercion delays or repeats a computation.

use ansa_reach::ir::{Pattern, Term, TermId};

use super::translator::{Translator, Typed};
use crate::term::{Constructor, Field, Root};
use crate::types::{Comp, Shape, Ty};
use crate::{body, deep, domain};

impl Translator<'_> {
    /// S-Pure, S-Ipure and S-Embed: run the computation, then return its value.
    pub(super) fn coerce(&mut self, term: TermId, from: Comp, to: Comp) -> TermId {
        if from == to || self.has_failed() {
            return term;
        }
        self.computation(to, |this, mut chain| {
            let value = this.run(&mut chain, term, from);
            this.finish(chain, value)
        })
    }

    pub(super) fn coerce_value(&mut self, value: Typed, to: Ty) -> TermId {
        let Typed { term, ty: from } = value;
        if from == to || self.has_failed() {
            return term;
        }
        deep(|| match self.shape(from) {
            shape if shape != self.shape(to) => self.give_up().term,
            Shape::Function => {
                // S-Arr. The function is bound first: it may choose, fail or diverge.
                let function = self.out.variable_of(term);
                let param = self.out.named("x");
                let (callee, arg) = (self.out.var(function.0), self.out.var(param));
                let arg = self.coerce_value(Typed { term: arg, ty: self.part(to, 0) }, self.part(from, 0));
                let call = self.out.apply(callee, arg);
                let body = self.coerce(call, self.comp_at(from, 1), self.comp_at(to, 1));
                let wrapper = self.out.lambda(param, body);
                self.out.scoped(function, wrapper)
            }
            Shape::Tuple => {
                let parts = 0..self.types.get(from).parts.len();
                let (patterns, terms): (Vec<Pattern>, Vec<TermId>) =
                    parts.map(|index| self.coerce_part(self.part(from, index), self.part(to, index))).unzip();
                let tuple = self.out.add(Term::Tuple(terms.into()));
                self.out.add(Term::Match { scrutinee: term, arms: [(Pattern::Tuple(patterns.into()), tuple)].into() })
            }
            // Such types differ only in the functions that they hold.
            Shape::List | Shape::Ref => self.decline().term,
            Shape::Variant(declared) if declared.is_recursive => self.decline().term,
            Shape::Variant(declared) if matches!(body(self.db, declared.item).root, Root::Record { .. }) => {
                let record = self.out.variable_of(term);
                let fields = Field::all(self.db, declared.item).map(|field| {
                    let term = self.out.var(record.0);
                    let (old, new) = (self.select(Typed { term, ty: from }, field), self.field_type(field, to));
                    (field.name(self.db).into(), self.coerce_value(old, new))
                });
                let fields = fields.collect();
                let rebuilt = self.out.add(Term::Record(fields));
                self.out.scoped(record, rebuilt)
            }
            Shape::Variant(declared) => {
                let variant = declared.item;
                let Root::Variant { constructors, .. } = &body(self.db, variant).root else {
                    return self.give_up().term;
                };
                let arms = (0..constructors.len() as u32).map(|index| {
                    let source = Constructor { variant, index };
                    let payloads = self.payload(source, from).zip(self.payload(source, to));
                    let (pattern, payload) = payloads.map(|(from, to)| self.coerce_part(from, to)).unzip();
                    let constructor = domain::constructor(self.db, source);
                    let rebuilt = self.out.add(Term::Construct { constructor: constructor.clone(), payload });
                    (Pattern::Construct { constructor, payload: pattern.map(Box::new) }, rebuilt)
                });
                let arms = arms.collect();
                self.out.add(Term::Match { scrutinee: term, arms })
            }
            _ => self.give_up().term,
        })
    }

    fn coerce_part(&mut self, from: Ty, to: Ty) -> (Pattern, TermId) {
        let var = self.out.temporary();
        let term = self.out.var(var);
        (Pattern::Var(var), self.coerce_value(Typed { term, ty: from }, to))
    }
}
