//! Data as selectors. A boolean takes two trees, an integer one for each integer of the set, a variant one function for
//! each constructor, and a tuple or a record one function of its parts.
//!
//! A scheme is simply typed, so a rule is shared only among uses at one type.

use rustc_hash::FxHashMap;
use smol_str::SmolStr;

use super::integers::{Integers, Site};
use super::scheme::{Built, Scheme, Tree, trees};
use crate::ir::type_check::TypeId;
use crate::ir::type_check::compared::{Compared, Data};
use crate::ir::{BinaryOp, Computed, Constructor, Domain, Fields, Pattern, Program, Term};

#[derive(Clone, Copy)]
pub(super) struct Operation {
    pub(super) site: Site,
    /// `None` for `any_int`.
    pub(super) op: Option<BinaryOp>,
}

#[derive(Clone)]
pub(super) enum Operand {
    Literal(i32),
    Computed(Tree),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Helper {
    Integer(i32),
    Equal(TypeId),
}

pub(super) struct Encoder<'a> {
    pub(super) scheme: &'a mut Scheme,
    pub(super) compared: Compared,
    integers: Integers,
    /// For each variant, whether each constructor up to the last that occurs takes a payload.
    variants: FxHashMap<SmolStr, Vec<bool>>,
    helpers: FxHashMap<Helper, Tree>,
}

impl<'a> Encoder<'a> {
    pub(super) fn new(program: &Program, scheme: &'a mut Scheme, compared: Compared, integers: Integers) -> Self {
        Encoder { scheme, compared, integers, variants: variants(program), helpers: FxHashMap::default() }
    }

    pub(super) fn integer(&mut self, value: i32) -> Built {
        let hint = format!("Int_{}{}", if value < 0 { "minus_" } else { "" }, value.unsigned_abs());
        self.helper(Helper::Integer(value), &hint, self.integers.all.len(), |encoder, cases| {
            Ok(encoder
                .integers
                .all
                .binary_search(&value)
                .map_or(Tree::symbol("overflow"), |index| cases[index].clone()))
        })
    }

    pub(super) fn tuple(&mut self, parts: Vec<Tree>) -> Built {
        let (name, params) = (self.scheme.name("Tuple"), self.scheme.variables(parts.len() + 1));
        self.scheme.rule(&name, &params, &params[parts.len()].tree().apply(trees(&params[..parts.len()])))?;
        Ok(name.apply(parts))
    }

    pub(super) fn construct(&mut self, constructor: &Constructor, payload: Option<Tree>) -> Built {
        let slots = &self.variants[&constructor.variant];
        let has_payload = slots[constructor.tag as usize];
        let own = usize::from(has_payload);
        let (name, params) = (self.scheme.name(&constructor.name), self.scheme.variables(own + slots.len()));
        self.scheme.rule(
            &name,
            &params,
            &params[own + constructor.tag as usize].tree().apply(trees(&params[..own])),
        )?;
        Ok(name.apply(has_payload.then(|| payload.unwrap_or_else(Tree::end))))
    }

    /// `value` selects among the trees that `case` gives for each tag, with a variable for the payload.
    pub(super) fn select(
        &mut self,
        value: Tree,
        variant: &str,
        mut case: impl FnMut(&mut Self, u32, Tree) -> Built,
    ) -> Built {
        let mut cases = Vec::new();
        for (tag, has_payload) in (0..).zip(self.variants.get(variant).cloned().unwrap_or_default()) {
            let payload = self.scheme.variable();
            let body = case(self, tag, if has_payload { payload.tree() } else { Tree::end() })?;
            cases.push(if has_payload { self.scheme.lambda(&[payload], &body)? } else { body });
        }
        Ok(value.apply(cases))
    }

    pub(super) fn select_integer(&mut self, value: Tree, mut case: impl FnMut(&mut Self, i32) -> Built) -> Built {
        let cases = self.integers.all.clone().into_iter().map(|integer| case(self, integer));
        Ok(value.apply(cases.collect::<Result<Vec<_>, _>>()?))
    }

    /// Passes the result to `next`. Each site has a table of its own, which keeps the flows of two sites apart.
    pub(super) fn operate(&mut self, operation: Operation, left: Operand, right: Operand, next: Tree) -> Built {
        let (next, shared_next) = self.scheme.share(next);
        let table = match (left, right) {
            (Operand::Literal(left), Operand::Literal(right)) => self.compute(operation, left, right, &next)?,
            (Operand::Literal(left), Operand::Computed(right)) => {
                self.select_integer(right, |encoder, right| encoder.compute(operation, left, right, &next))?
            }
            (Operand::Computed(left), right) => self.select_integer(left, |encoder, left| {
                let row = encoder.operate(operation, Operand::Literal(left), right.clone(), next.clone())?;
                // A rule for each row lets the limit on size stop a large table early.
                if matches!(right, Operand::Computed(_)) { encoder.scheme.lambda(&[], &row) } else { Ok(row) }
            })?,
        };
        self.scheme.unshare(shared_next, table)
    }

    fn compute(&mut self, Operation { site, op }: Operation, left: i32, right: i32, next: &Tree) -> Built {
        let Some(op) = op else {
            // Of more values than the site gives, one overflows, and that is enough.
            let values = (left..=right).take(self.integers.results[&site].len() + 1);
            return Ok(Tree::branch(&values.map(|value| self.pass(site, value, next)).collect::<Result<Vec<_>, _>>()?));
        };
        match op.compute(left, right) {
            Computed::Int(result) => self.pass(site, result, next),
            Computed::Bool(truth) => Ok(next.clone().apply([Tree::boolean(truth)])),
        }
    }

    fn pass(&mut self, site: Site, value: i32, next: &Tree) -> Built {
        if self.integers.results[&site].binary_search(&value).is_err() {
            return Ok(Tree::symbol("overflow"));
        }
        Ok(next.clone().apply([self.integer(value)?]))
    }

    /// Passes each value of the domain to `next`.
    pub(super) fn any(&mut self, domain: &Domain, next: Tree) -> Built {
        let (next, shared) = self.scheme.share(next);
        let choice = ansa_host::recurse(|| match domain {
            Domain::Unit => Ok(next.apply([Tree::end()])),
            Domain::Bool => Ok(Tree::branch(&[false, true].map(|value| next.clone().apply([Tree::boolean(value)])))),
            Domain::Tuple(domains) | Domain::Record(Fields { parts: domains, .. }) => {
                let parts = self.scheme.variables(domains.len());
                let done = next.apply([self.tuple(trees(&parts).collect())?]);
                domains.iter().zip(parts).try_rfold(done, |rest, (domain, part)| {
                    let rest = self.scheme.lambda(&[part], &rest)?;
                    self.any(domain, rest)
                })
            }
            Domain::Variant(alternatives) => {
                let mut options = Vec::new();
                for (constructor, domain) in alternatives {
                    let payload = self.scheme.variable();
                    let mut option =
                        next.clone().apply([self.construct(constructor, domain.as_ref().map(|_| payload.tree()))?]);
                    if let Some(domain) = domain {
                        let rest = self.scheme.lambda(&[payload], &option)?;
                        option = self.any(domain, rest)?;
                    }
                    options.push(option);
                }
                Ok(Tree::branch(&options))
            }
        })?;
        self.scheme.unshare(shared, choice)
    }

    /// A function of two values of the type and two trees: the first if they are equal, and the second if not.
    pub(super) fn equal(&mut self, ty: TypeId) -> Built {
        self.helper(Helper::Equal(ty), "Same", 4, |encoder, params| {
            let [left, right, same, other] = [0, 1, 2, 3].map(|index| params[index].clone());
            match encoder.compared.types[&ty].clone() {
                Data::Trivial => Ok(same),
                Data::Bool => {
                    Ok(left.apply([right.clone().apply([same.clone(), other.clone()]), right.apply([other, same])]))
                }
                Data::Int => encoder.select_integer(left, |encoder, one| {
                    encoder.select_integer(right.clone(), |_, two| Ok(if one == two { &same } else { &other }.clone()))
                }),
                Data::Tuple(types) => {
                    let (lefts, rights) =
                        (encoder.scheme.variables(types.len()), encoder.scheme.variables(types.len()));
                    let mut all_same = same;
                    for (index, &part) in types.iter().enumerate().rev() {
                        all_same = encoder.equal(part)?.apply([
                            lefts[index].tree(),
                            rights[index].tree(),
                            all_same,
                            other.clone(),
                        ]);
                    }
                    let inner = right.apply([encoder.scheme.lambda(&rights, &all_same)?]);
                    Ok(left.apply([encoder.scheme.lambda(&lefts, &inner)?]))
                }
                Data::Variant(name, payloads) => encoder.select(left, &name, |encoder, one, left| {
                    encoder.select(right.clone(), &name, |encoder, two, right| match payloads.get(&one) {
                        _ if one != two => Ok(other.clone()),
                        Some(&payload) => {
                            Ok(encoder.equal(payload)?.apply([left.clone(), right, same.clone(), other.clone()]))
                        }
                        None => Ok(same.clone()),
                    })
                }),
            }
        })
    }

    fn helper(
        &mut self,
        helper: Helper,
        hint: &str,
        arity: usize,
        body: impl FnOnce(&mut Self, &[Tree]) -> Built,
    ) -> Built {
        if let Some(name) = self.helpers.get(&helper) {
            return Ok(name.clone());
        }
        let (name, params) = (self.scheme.name(hint), self.scheme.variables(arity));
        self.helpers.insert(helper, name.clone());
        let body = ansa_host::recurse(|| body(self, &trees(&params).collect::<Vec<_>>()))?;
        self.scheme.rule(&name, &params, &body)?;
        Ok(name)
    }
}

fn variants(program: &Program) -> FxHashMap<SmolStr, Vec<bool>> {
    let mut variants: FxHashMap<SmolStr, Vec<bool>> = FxHashMap::default();
    let mut add = |constructor: &Constructor, has_payload: bool| {
        let slots = variants.entry(constructor.variant.clone()).or_default();
        slots.resize(slots.len().max(constructor.tag as usize + 1), false);
        slots[constructor.tag as usize] |= has_payload;
    };
    let (mut patterns, mut domains) = (Vec::new(), Vec::new());
    for term in program.definitions.iter().flat_map(|linked| &linked.definition.terms) {
        match term {
            Term::Construct { constructor, payload } => add(constructor, payload.is_some()),
            Term::Match { arms, .. } => patterns.extend(arms.iter().map(|arm| &arm.0)),
            Term::Any(domain) => domains.push(domain),
            _ => {}
        }
    }
    while let Some(pattern) = patterns.pop() {
        if let Pattern::Construct { constructor, payload } = pattern {
            add(constructor, payload.is_some());
        }
        patterns.extend(pattern.parts());
    }
    while let Some(domain) = domains.pop() {
        match &**domain {
            Domain::Tuple(parts) | Domain::Record(Fields { parts, .. }) => domains.extend(parts),
            Domain::Variant(alternatives) => alternatives.iter().for_each(|(constructor, payload)| {
                add(constructor, payload.is_some());
                domains.extend(payload);
            }),
            Domain::Unit | Domain::Bool => {}
        }
    }
    variants
}
