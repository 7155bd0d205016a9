//! The call-by-value CPS pass: a function takes a value and a continuation, and gives a tree.

use rustc_hash::FxHashMap;

use super::Refusal;
use super::data::{Encoder, Operand, Operation};
use super::integers::integers;
use super::scheme::{Built, Scheme, Tree, Variable, trees};
use crate::ir::type_check::TypeId;
use crate::ir::type_check::compared::{Data, compared};
use crate::ir::{BinaryOp, Pattern, Primitive, Program, Term, TermId, UnaryOp, VarId};
use crate::search::check::Options;

/// Adds the program's rules to the scheme, and gives the tree of its runs.
pub(super) fn translate(program: &Program, options: &Options, scheme: &mut Scheme) -> Built {
    let compared = compared(program).map_err(Refusal::IllTyped)?.map_err(Refusal::Unbounded)?;
    let integers = integers(program, options)?;
    let names = program.definitions.iter().map(|linked| scheme.name(&linked.definition.name)).collect();
    let encoder = Encoder::new(program, scheme, compared, integers);
    let mut translator = Translator { program, encoder, names, current: 0, variables: FxHashMap::default() };
    for index in 0..program.definitions.len() as u32 {
        translator.definition(index)?;
    }
    if !translator.parameters(program.entry).0.is_empty() {
        return Ok(Tree::end());
    }
    let result = translator.scheme().variable();
    let finish = translator.scheme().lambda(&[result], &Tree::end())?;
    Ok(translator.names[program.entry as usize].clone().apply([finish]))
}

struct Translator<'a> {
    program: &'a Program,
    encoder: Encoder<'a>,
    /// A definition's rule takes all the parameters of its outer lambda, if it has one, and then a continuation.
    names: Vec<Tree>,
    current: u32,
    variables: FxHashMap<VarId, Variable>,
}

/// Operands that are not values, in the order run, each with the variable for its result.
type Pending = Vec<(TermId, Variable)>;

impl<'a> Translator<'a> {
    fn definition(&mut self, index: u32) -> Result<(), Refusal> {
        self.current = index;
        self.variables.clear();
        self.scheme().owner = self.program.definitions[index as usize].definition.name.to_string();
        let (params, body) = self.parameters(index);
        let mut params: Vec<_> = params.iter().map(|&param| self.variable(param)).collect();
        let next = self.scheme().variable();
        params.push(next);
        let body = self.run(body, next.tree())?;
        self.encoder.scheme.rule(&self.names[index as usize], &params, &body)
    }

    fn parameters(&self, index: u32) -> (&'a [VarId], TermId) {
        let definition = &self.program.definitions[index as usize].definition;
        match &definition.terms[definition.body.0 as usize] {
            Term::Lambda { params, body } => (params, *body),
            _ => (&[], definition.body),
        }
    }

    fn scheme(&mut self) -> &mut Scheme {
        self.encoder.scheme
    }

    fn term(&self, term: TermId) -> &'a Term {
        &self.program.definitions[self.current as usize].definition.terms[term.0 as usize]
    }

    fn imported(&self, import: u32) -> u32 {
        self.program.definitions[self.current as usize].imports[import as usize]
    }

    fn variable(&mut self, variable: VarId) -> Variable {
        *self.variables.entry(variable).or_insert_with(|| self.encoder.scheme.variable())
    }

    /// The value of `term`, once all that it adds to `pending` has run.
    fn value(&mut self, term: TermId, pending: &mut Pending) -> Built {
        ansa_host::recurse(|| match self.term(term) {
            Term::Unit => Ok(Tree::end()),
            Term::Bool(value) => Ok(Tree::boolean(*value)),
            Term::Int(value) => self.encoder.integer(*value),
            Term::Var(variable) => Ok(self.variable(*variable).tree()),
            Term::Global(import) if !self.parameters(self.imported(*import)).0.is_empty() => {
                let index = self.imported(*import);
                let arity = self.parameters(index).0.len();
                let (params, next) = (self.scheme().variables(arity), self.scheme().variable());
                let call = self.names[index as usize].clone().apply(trees(&params).chain([next.tree()]));
                self.curried(&params, next, call)
            }
            Term::Lambda { params, body } => {
                let params: Vec<_> = params.iter().map(|&param| self.variable(param)).collect();
                let next = self.scheme().variable();
                let body = self.run(*body, next.tree())?;
                self.curried(&params, next, body)
            }
            Term::Tuple(parts) => {
                let parts = self.values(parts.iter().copied(), pending)?;
                self.encoder.tuple(parts)
            }
            Term::Record(fields) => {
                let fields = self.values(fields.iter().map(|field| field.1), pending)?;
                self.encoder.tuple(fields)
            }
            Term::Construct { constructor, payload } => {
                let payload = self.values(payload.iter().copied(), pending)?.pop();
                self.encoder.construct(constructor, payload)
            }
            _ => {
                let result = self.scheme().variable();
                pending.push((term, result));
                Ok(result.tree())
            }
        })
    }

    fn values(&mut self, terms: impl Iterator<Item = TermId>, pending: &mut Pending) -> Result<Vec<Tree>, Refusal> {
        terms.map(|term| self.value(term, pending)).collect()
    }

    fn operand(&mut self, term: TermId, pending: &mut Pending) -> Result<Operand, Refusal> {
        Ok(if let Term::Int(value) = self.term(term) {
            Operand::Literal(*value)
        } else {
            Operand::Computed(self.value(term, pending)?)
        })
    }

    fn curried(&mut self, params: &[Variable], next: Variable, mut body: Tree) -> Built {
        for &param in params[1..].iter().rev() {
            body = next.tree().apply([self.scheme().lambda(&[param, next], &body)?]);
        }
        self.scheme().lambda(&[params[0], next], &body)
    }

    fn after(&mut self, pending: Pending, rest: Tree) -> Built {
        pending.into_iter().try_rfold(rest, |rest, (term, result)| {
            let next = self.scheme().lambda(&[result], &rest)?;
            self.run(term, next)
        })
    }

    /// The tree that runs `term` and passes its value to `next`.
    fn run(&mut self, term: TermId, next: Tree) -> Built {
        let mut pending = Pending::new();
        let rest = ansa_host::recurse(|| self.run_after(term, next, &mut pending))?;
        ansa_host::recurse(|| self.after(pending, rest))
    }

    fn run_after(&mut self, term: TermId, next: Tree, pending: &mut Pending) -> Built {
        let site = (self.current, term);
        let operation = |op| Operation { site, op };
        match self.term(term) {
            Term::Global(import) if self.parameters(self.imported(*import)).0.is_empty() => {
                Ok(self.names[self.imported(*import) as usize].clone().apply([next]))
            }
            Term::Unit
            | Term::Bool(_)
            | Term::Int(_)
            | Term::Var(_)
            | Term::Global(_)
            | Term::Lambda { .. }
            | Term::Tuple(_)
            | Term::Record(_)
            | Term::Construct { .. } => Ok(next.apply([self.value(term, pending)?])),
            Term::Apply { callee, args } => self.apply(*callee, args, next, pending),
            Term::Let { var, value, body } => {
                let (variable, body) = (self.variable(*var), self.run(*body, next)?);
                let next = self.scheme().lambda(&[variable], &body)?;
                self.run(*value, next)
            }
            Term::LetRec { bindings, body } => self.let_rec(bindings, *body, next),
            Term::Field { record, index, width, .. } => {
                let fields = self.scheme().variables(*width as usize);
                let select = self.scheme().lambda(&fields, &next.apply([fields[*index as usize].tree()]))?;
                Ok(self.value(*record, pending)?.apply([select]))
            }
            Term::If { condition, then, otherwise } => {
                let (next, shared) = self.scheme().share(next);
                let branches = [self.run(*then, next.clone())?, self.run(*otherwise, next)?];
                let choice = self.value(*condition, pending)?.apply(branches);
                self.scheme().unshare(shared, choice)
            }
            Term::Match { scrutinee, arms } => self.arms(*scrutinee, arms, next, pending),
            Term::Unary { op: UnaryOp::Not, operand } => {
                let (next, shared) = self.scheme().share(next);
                let choice = self.value(*operand, pending)?.apply(answers(&next, false));
                self.scheme().unshare(shared, choice)
            }
            Term::Unary { op: UnaryOp::Negate, operand } => {
                let operand = self.operand(*operand, pending)?;
                self.encoder.operate(operation(Some(BinaryOp::Subtract)), Operand::Literal(0), operand, next)
            }
            Term::Binary { op, left, right } => match self.compared_data(term) {
                Some(ty) => {
                    let operands = self.values([*left, *right].into_iter(), pending)?;
                    let (next, shared) = self.scheme().share(next);
                    let test = self.encoder.equal(ty)?.apply(operands).apply(answers(&next, *op == BinaryOp::Equal));
                    self.scheme().unshare(shared, test)
                }
                None => self.operate(operation(Some(*op)), *left, *right, next, pending),
            },
            Term::AnyInt { low, high } => self.operate(operation(None), *low, *high, next, pending),
            Term::Any(domain) => self.encoder.any(domain, next),
            Term::Primitive { op: Primitive::Compare, .. } => Err(Refusal::Compare),
            Term::String(_) | Term::List(_) | Term::Primitive { .. } => unreachable!("its type was refused"),
            Term::Fail(_) => Ok(Tree::symbol("fail")),
            Term::Stop => Ok(Tree::end()),
            Term::Mark { body, .. } => self.run(*body, next),
        }
    }

    /// The type of the operands, if `term` compares anything but integers.
    fn compared_data(&self, term: TermId) -> Option<TypeId> {
        let compared = &self.encoder.compared;
        compared.operands.get(&(self.current, term)).copied().filter(|ty| !matches!(compared.types[ty], Data::Int))
    }

    fn operate(
        &mut self,
        operation: Operation,
        left: TermId,
        right: TermId,
        next: Tree,
        pending: &mut Pending,
    ) -> Built {
        let (left, right) = (self.operand(left, pending)?, self.operand(right, pending)?);
        self.encoder.operate(operation, left, right, next)
    }

    fn apply(&mut self, callee: TermId, args: &[TermId], mut next: Tree, pending: &mut Pending) -> Built {
        // Nothing runs until a definition has all its parameters, so it can be given them at once.
        let direct = match self.term(callee) {
            Term::Global(import) => Some(self.imported(*import)).map(|index| (index, self.parameters(index).0.len())),
            _ => None,
        };
        let (function, at_once) = match direct.filter(|(_, arity)| (1..=args.len()).contains(arity)) {
            Some((index, arity)) => (self.names[index as usize].clone(), arity),
            None => (self.value(callee, pending)?, 1),
        };
        let (first, later) = args.split_at(at_once);
        let call = function.apply(self.values(first.iter().copied(), pending)?);
        for &arg in later.iter().rev() {
            let (function, mut pending) = (self.scheme().variable(), Pending::new());
            let call = function.tree().apply([self.value(arg, &mut pending)?, next]);
            let call = self.after(pending, call)?;
            next = self.scheme().lambda(&[function], &call)?;
        }
        Ok(call.apply([next]))
    }

    /// Each function becomes a rule over the group's free variables, which passes the group to the function's body.
    fn let_rec(&mut self, bindings: &[(VarId, TermId)], body: TermId, next: Tree) -> Built {
        let group: Vec<_> = bindings.iter().map(|binding| self.variable(binding.0)).collect();
        let lambdas = self.values(bindings.iter().map(|binding| binding.1), &mut Pending::new())?;
        let mut free: Vec<_> =
            lambdas.iter().flat_map(Tree::free).copied().filter(|variable| !group.contains(variable)).collect();
        free.sort();
        free.dedup();
        let names: Vec<_> = group.iter().map(|_| self.scheme().name("Recursive")).collect();
        let close = |scheme: &mut Scheme, tree: Tree| {
            let (used, functions): (Vec<_>, Vec<_>) = (group.iter().zip(&names))
                .filter(|(variable, _)| tree.free().binary_search(variable).is_ok())
                .map(|(&variable, name)| (variable, name.clone().apply(trees(&free))))
                .unzip();
            Ok(scheme.lambda(&used, &tree)?.apply(functions))
        };
        for (name, lambda) in names.iter().zip(lambdas) {
            let params = self.scheme().variables(2);
            let call = close(self.scheme(), lambda.apply(trees(&params)))?;
            self.scheme().rule(name, &[&free[..], &params].concat(), &call)?;
        }
        let body = self.run(body, next)?;
        close(self.scheme(), body)
    }

    fn arms(&mut self, scrutinee: TermId, arms: &[(Pattern, TermId)], next: Tree, pending: &mut Pending) -> Built {
        let value = self.value(scrutinee, pending)?;
        let (value, shared_value) = self.scheme().share(value);
        let (next, shared_next) = self.scheme().share(next);
        let mut later_arms = Tree::end();
        for (pattern, body) in arms.iter().rev() {
            let body = self.run(*body, next.clone())?;
            let (otherwise, shared) = self.scheme().share(later_arms);
            let tried = self.pattern(pattern, value.clone(), body, &otherwise)?;
            later_arms = self.scheme().unshare(shared, tried)?;
        }
        let tree = self.scheme().unshare(shared_next, later_arms)?;
        self.scheme().unshare(shared_value, tree)
    }

    fn pattern(&mut self, pattern: &Pattern, value: Tree, matched: Tree, otherwise: &Tree) -> Built {
        ansa_host::recurse(|| match pattern {
            Pattern::Wildcard => Ok(matched),
            Pattern::Var(variable) => {
                let variable = self.variable(*variable);
                self.scheme().bind(variable, value, matched)
            }
            Pattern::Bool(true) => Ok(value.apply([matched, otherwise.clone()])),
            Pattern::Bool(false) => Ok(value.apply([otherwise.clone(), matched])),
            Pattern::Int(wanted) => self
                .encoder
                .select_integer(value, |_, found| Ok(if found == *wanted { &matched } else { otherwise }.clone())),
            Pattern::String(_) | Pattern::Nil | Pattern::Cons(_) => unreachable!("its type was refused"),
            Pattern::Or(alternatives) => {
                // As a rule of its own, what follows is not copied for each alternative.
                let matched = self.scheme().lambda(&[], &matched)?;
                alternatives.iter().try_rfold(otherwise.clone(), |later, alternative| {
                    let (otherwise, shared) = self.scheme().share(later);
                    let tried = self.pattern(alternative, value.clone(), matched.clone(), &otherwise)?;
                    self.scheme().unshare(shared, tried)
                })
            }
            Pattern::Tuple(patterns) | Pattern::Record(patterns) => {
                let parts = self.scheme().variables(patterns.len());
                let all = (patterns.iter().zip(&parts)).try_rfold(matched, |matched, (pattern, part)| {
                    self.pattern(pattern, part.tree(), matched, otherwise)
                })?;
                Ok(value.apply([self.scheme().lambda(&parts, &all)?]))
            }
            Pattern::Construct { constructor, payload } => {
                let part = self.scheme().variable();
                let matched = match payload {
                    Some(pattern) => self.pattern(pattern, part.tree(), matched, otherwise)?,
                    None => matched,
                };
                self.encoder.select(value, &constructor.variant, |encoder, tag, payload| {
                    if tag == constructor.tag {
                        encoder.scheme.bind(part, payload, matched.clone())
                    } else {
                        Ok(otherwise.clone())
                    }
                })
            }
        })
    }
}

/// What follows a test that holds, and one that does not: `next` is given `if_it_holds`, or its negation.
fn answers(next: &Tree, if_it_holds: bool) -> [Tree; 2] {
    [if_it_holds, !if_it_holds].map(|value| next.clone().apply([Tree::boolean(value)]))
}
