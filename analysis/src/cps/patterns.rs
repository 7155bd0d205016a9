//! The translation of patterns.

use ansa_reach::ir::{Label, Pattern, Term, TermId};
use smol_str::SmolStr;

use super::chain::{Chain, Step};
use super::translator::{Translator, Typed};
use crate::term::{Body, Constructor, Node, Pat, PatId, Root, TypeId, TypeRef};
use crate::types::{Shape, Ty};
use crate::{body, deep, domain};

impl Translator<'_> {
    /// Matches `value` against the whole pattern of a `let`, a parameter or a clause, as the next step.
    pub(super) fn bind(&mut self, chain: &mut Chain, whole: PatId, value: Typed) {
        let mut pat = whole;
        while let Pat::Annotated { pat: inner, .. } = self.body.pats[pat] {
            pat = inner;
        }
        match self.body.pats[pat] {
            Pat::Wildcard | Pat::Unit => self.discard(chain, value.term),
            Pat::Bind(local) => {
                let (var, term) = self.out.variable_of(value.term);
                chain.steps.extend(term.map(|term| Step::Let(var, term)));
                self.declare(local, var, value.ty);
            }
            _ => {
                let (pattern, site) = (self.pattern(pat, value.ty), self.site(Node::Pat(whole)));
                chain.steps.push(Step::Match { scrutinee: value.term, pattern, site });
            }
        }
    }

    pub(super) fn discard(&mut self, chain: &mut Chain, term: TermId) {
        let term = self.settle(chain, term);
        if let Term::Var(var) = *self.out.get(term) {
            self.out.christen(var, SmolStr::new_static("_"));
        }
    }

    /// Its names take the types of the value's parts, which are subtypes of any that annotations state.
    pub(super) fn pattern(&mut self, pat: PatId, ty: Ty) -> Pattern {
        deep(|| match &self.body.pats[pat] {
            Pat::Missing | Pat::Wildcard | Pat::Unit => Pattern::Wildcard,
            Pat::Bool(value) => Pattern::Bool(*value),
            Pat::Int(value) => Pattern::Int(*value),
            Pat::Annotated { pat, .. } => self.pattern(*pat, ty),
            Pat::Bind(local) => {
                let var = self.out.temporary();
                self.declare(*local, var, ty);
                Pattern::Var(var)
            }
            Pat::Tuple(parts) => Pattern::Tuple(
                parts.iter().enumerate().map(|(index, &part)| self.pattern(part, self.part(ty, index))).collect(),
            ),
            Pat::Constructor { constructor, payload } => {
                let payload = payload.map(|payload| {
                    let ty = self.payload(*constructor, ty).unwrap_or(Ty::PURE);
                    Box::new(self.pattern(payload, ty))
                });
                Pattern::Construct { constructor: domain::constructor(self.db, *constructor), payload }
            }
            _ => todo!(),
        })
    }

    /// A match that fails at `site`, if it has one, when no arm fits.
    pub(super) fn complete_match(
        &mut self,
        scrutinee: TermId,
        mut arms: Vec<(Pattern, TermId)>,
        site: Option<Label>,
    ) -> TermId {
        arms.extend(site.map(|site| (Pattern::Wildcard, self.out.add(Term::Fail(site)))));
        self.out.add(Term::Match { scrutinee, arms: arms.into() })
    }

    /// The type of the constructor's payload in the ground type `variant`.
    pub(super) fn payload(&mut self, constructor: Constructor, variant: Ty) -> Option<Ty> {
        // Without types, all are the same one.
        self.typing?;
        let declaration = body(self.db, constructor.variant);
        let Root::Variant { params, constructors } = &declaration.root else { return None };
        let payload = constructors[constructor.index as usize].payload?;
        Some(self.substitute(declaration, payload, params, variant))
    }

    fn substitute(&mut self, declaration: &Body, ty: TypeId, params: &[SmolStr], variant: Ty) -> Ty {
        let (shape, parts): (Shape, &[TypeId]) = match &declaration.types[ty] {
            TypeRef::Variable(name) => {
                return params
                    .iter()
                    .position(|param| param == name)
                    .map_or(Ty::PURE, |index| self.part(variant, index));
            }
            TypeRef::Bool => (Shape::Bool, &[]),
            TypeRef::Int => (Shape::Int, &[]),
            TypeRef::Tuple(parts) => (Shape::Tuple, parts),
            TypeRef::Variant { variant, args } => (Shape::Variant(*variant), args),
            // A payload holds nothing else.
            _ => (Shape::Unit, &[]),
        };
        let parts = deep(|| parts.iter().map(|&part| self.substitute(declaration, part, params, variant)).collect());
        self.types.intern(shape, parts)
    }
}
