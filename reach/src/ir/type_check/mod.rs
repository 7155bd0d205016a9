//! Simple type inference: one type for each variable and each definition, and no type that contains itself.

pub(crate) mod compared;

use std::fmt;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use smol_str::SmolStr;

use crate::ir::{BinaryOp, Constructor, Domain, Linked, Pattern, Program, Term, TermId, UnaryOp, VarId};

pub(crate) const NONE: u32 = u32::MAX;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TypeError {
    /// An index into [`Program::definitions`].
    pub definition: u32,
    pub term: TermId,
    pub message: String,
}

impl fmt::Display for TypeError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "definition {}, term {}: {}", self.definition, self.term.0, self.message)
    }
}

impl std::error::Error for TypeError {}

/// Checks that the program is closed and simply typable. Records are typed by position, variants by name.
pub fn type_check(program: &Program) -> Result<(), TypeError> {
    infer(program, || true).map(drop)
}

/// Function types, numbered from 0. Two get one number only if the program forces them to be equal.
pub(crate) struct FunctionTypes {
    /// The type of each term asked for, or `NONE` if it is no lambda.
    pub(crate) lambdas: Vec<u32>,
    /// The result of each type, or `NONE` if that is no function.
    pub(crate) results: Vec<u32>,
}

/// The types of some terms, each given with the index of its definition. Once `goes_on` says no, none is known.
pub(crate) fn function_types(
    program: &Program,
    terms: impl Iterator<Item = (u32, TermId)>,
    goes_on: impl Fn() -> bool,
) -> FunctionTypes {
    let mut types = infer(program, goes_on).unwrap_or_default();
    let lambdas: FxHashMap<_, _> = std::mem::take(&mut types.lambdas).into_iter().collect();
    let mut numbers = vec![NONE; types.shapes.len()];
    let mut results = Vec::new();
    for (number, shape) in numbers.iter_mut().zip(&types.shapes) {
        if let Shape::Function(_, result) = *shape {
            *number = results.len() as u32;
            results.push(result);
        }
    }
    let mut number = |ty: Type| numbers[types.find(ty) as usize];
    FunctionTypes {
        lambdas: terms.map(|term| lambdas.get(&term).map_or(NONE, |&ty| number(ty))).collect(),
        results: results.into_iter().map(number).collect(),
    }
}

fn infer(program: &Program, goes_on: impl Fn() -> bool) -> Result<Types, TypeError> {
    let mut types = Types::default();
    for shape in [Shape::Unit, Shape::Bool, Shape::Int] {
        types.add(shape);
    }
    for _ in &program.definitions {
        types.add(Shape::Unknown);
    }
    let mut variables = Vec::new();
    for (index, linked) in program.definitions.iter().enumerate() {
        if index % 64 == 63 && !goes_on() {
            return Ok(Types::default());
        }
        variables.clear();
        variables.resize(linked.definition.variables.len(), NONE);
        let mut checker =
            Checker { types: &mut types, program, linked, index: index as u32, variables: &mut variables };
        checker.check(linked.definition.body, FIRST_DEFINITION + index as u32)?;
    }
    match types.find_cycle() {
        None => Ok(types),
        Some((definition, term)) => Err(TypeError { definition, term, message: "a type contains itself".into() }),
    }
}

type Type = u32;

const UNIT: Type = 0;
const BOOL: Type = 1;
const INT: Type = 2;
const FIRST_DEFINITION: Type = 3;

#[derive(Clone, Copy)]
enum Shape {
    Unknown,
    Same(Type),
    Unit,
    Bool,
    Int,
    Function(Type, Type),
    /// Its parts are the `len` types from `first` on.
    Tuple {
        first: Type,
        len: u32,
    },
    Record {
        first: Type,
        len: u32,
    },
    /// An index into [`Types::variants`].
    Variant(u32),
}

/// Unification links before it descends, so it ends on cyclic types too; one search at the end finds those.
#[derive(Default)]
struct Types {
    shapes: Vec<Shape>,
    /// The term that each type was made for.
    origins: Vec<(u32, TermId)>,
    origin: (u32, u32),
    /// A name, and the payloads met so far by tag.
    variants: Vec<(SmolStr, FxHashMap<u32, Type>)>,
    domains: FxHashMap<*const Domain, Type>,
    pending: Vec<(Type, Type)>,
    /// The operands' type at each `==` and `!=`.
    compared: Vec<((u32, TermId), Type)>,
    lambdas: Vec<((u32, TermId), Type)>,
}

impl Types {
    fn add(&mut self, shape: Shape) -> Type {
        self.shapes.push(shape);
        self.origins.push((self.origin.0, TermId(self.origin.1)));
        self.shapes.len() as u32 - 1
    }

    /// The first of `count` new unknown types.
    fn unknowns(&mut self, count: usize) -> Type {
        let first = self.shapes.len() as u32;
        for _ in 0..count {
            self.add(Shape::Unknown);
        }
        first
    }

    fn find(&mut self, mut ty: Type) -> Type {
        while let Shape::Same(next) = self.shapes[ty as usize] {
            if let Shape::Same(after) = self.shapes[next as usize] {
                self.shapes[ty as usize] = Shape::Same(after);
            }
            ty = next;
        }
        ty
    }

    fn unify(&mut self, found: Type, expected: Type) -> Result<(), String> {
        self.pending.push((found, expected));
        while let Some((left, right)) = self.pending.pop() {
            let (left, right) = (self.find(left), self.find(right));
            if left == right {
                continue;
            }
            match (self.shapes[left as usize], self.shapes[right as usize]) {
                (Shape::Unknown, _) => {}
                (_, Shape::Unknown) => {
                    self.shapes[right as usize] = Shape::Same(left);
                    continue;
                }
                (Shape::Function(a, b), Shape::Function(c, d)) => self.pending.extend([(a, c), (b, d)]),
                (Shape::Tuple { first: a, len }, Shape::Tuple { first: b, len: other })
                | (Shape::Record { first: a, len }, Shape::Record { first: b, len: other })
                    if len == other =>
                {
                    self.pending.extend((0..len).map(|index| (a + index, b + index)));
                }
                (Shape::Variant(a), Shape::Variant(b))
                    if self.variants[a as usize].0 == self.variants[b as usize].0 =>
                {
                    let mut small = std::mem::take(&mut self.variants[a as usize].1);
                    let large = &mut self.variants[b as usize].1;
                    if small.len() > large.len() {
                        std::mem::swap(&mut small, large);
                    }
                    for (tag, payload) in small {
                        self.pending.push((payload, *large.entry(tag).or_insert(payload)));
                    }
                }
                (found, expected) => {
                    return Err(format!("expected {}, found {}", self.name(expected), self.name(found)));
                }
            }
            self.shapes[left as usize] = Shape::Same(right);
        }
        Ok(())
    }

    fn name(&self, shape: Shape) -> String {
        match shape {
            Shape::Unknown | Shape::Same(_) => "any type".into(),
            Shape::Unit => "unit".into(),
            Shape::Bool => "bool".into(),
            Shape::Int => "int".into(),
            Shape::Function(..) => "a function".into(),
            Shape::Tuple { len, .. } => format!("a tuple of {len}"),
            Shape::Record { len, .. } => format!("a record of {len}"),
            Shape::Variant(index) => self.variants[index as usize].0.to_string(),
        }
    }

    fn as_function(&mut self, ty: Type) -> Result<(Type, Type), String> {
        let ty = self.find(ty);
        if let Shape::Function(param, result) = self.shapes[ty as usize] {
            return Ok((param, result));
        }
        let param = self.unknowns(2);
        let function = self.add(Shape::Function(param, param + 1));
        self.unify(function, ty).map(|()| (param, param + 1))
    }

    /// The first part of `ty`, which must be a record or a tuple.
    fn as_product(&mut self, ty: Type, len: u32, record: bool) -> Result<Type, String> {
        let ty = self.find(ty);
        match self.shapes[ty as usize] {
            Shape::Tuple { first, len: actual } if !record && actual == len => return Ok(first),
            Shape::Record { first, len: actual } if record && actual == len => return Ok(first),
            _ => {}
        }
        let first = self.unknowns(len as usize);
        let product = self.add(if record { Shape::Record { first, len } } else { Shape::Tuple { first, len } });
        self.unify(product, ty).map(|()| first)
    }

    /// The payload of `constructor` in `ty`, if it is to have one.
    fn as_variant(&mut self, ty: Type, constructor: &Constructor, has_payload: bool) -> Result<Type, String> {
        let ty = self.find(ty);
        let index = match self.shapes[ty as usize] {
            Shape::Variant(index) if self.variants[index as usize].0 == constructor.variant => index,
            _ => {
                let index = self.variants.len() as u32;
                self.variants.push((constructor.variant.clone(), FxHashMap::default()));
                let variant = self.add(Shape::Variant(index));
                self.unify(variant, ty)?;
                index
            }
        };
        if !has_payload {
            return Ok(UNIT);
        }
        let fresh = self.unknowns(1);
        Ok(*self.variants[index as usize].1.entry(constructor.tag).or_insert(fresh))
    }

    fn domain(&mut self, domain: &Arc<Domain>, expected: Type) -> Result<(), String> {
        // Sharing is used only within one `Any`: a parameter that no payload mentions may differ between two.
        if let Some(&ty) = self.domains.get(&Arc::as_ptr(domain)) {
            return self.unify(ty, expected);
        }
        self.domains.insert(Arc::as_ptr(domain), expected);
        ansa_host::recurse(|| match &**domain {
            Domain::Unit => self.unify(UNIT, expected),
            Domain::Bool => self.unify(BOOL, expected),
            Domain::Tuple(parts) => {
                let first = self.as_product(expected, parts.len() as u32, false)?;
                parts.iter().zip(first..).try_for_each(|(part, ty)| self.domain(part, ty))
            }
            Domain::Variant(alternatives) => alternatives.iter().try_for_each(|(constructor, payload)| {
                let ty = self.as_variant(expected, constructor, payload.is_some())?;
                payload.iter().try_for_each(|payload| self.domain(payload, ty))
            }),
            &Domain::Record(_) => todo!(),
        })
    }

    fn find_cycle(&mut self) -> Option<(u32, TermId)> {
        const LEAVE: u32 = 1 << 31;
        let (mut entered, mut left) = (vec![false; self.shapes.len()], vec![false; self.shapes.len()]);
        let mut stack: Vec<u32> = (0..self.shapes.len() as u32).collect();
        while let Some(item) = stack.pop() {
            if item & LEAVE != 0 {
                left[(item & !LEAVE) as usize] = true;
                continue;
            }
            let ty = self.find(item);
            if std::mem::replace(&mut entered[ty as usize], true) {
                if left[ty as usize] {
                    continue;
                }
                return Some(self.origins[ty as usize]);
            }
            stack.push(ty | LEAVE);
            match self.shapes[ty as usize] {
                Shape::Function(param, result) => stack.extend([param, result]),
                Shape::Tuple { first, len } | Shape::Record { first, len } => stack.extend(first..first + len),
                Shape::Variant(index) => stack.extend(self.variants[index as usize].1.values()),
                _ => {}
            }
        }
        None
    }
}

struct Checker<'a> {
    types: &'a mut Types,
    program: &'a Program,
    linked: &'a Linked,
    index: u32,
    /// The type of each variable in scope.
    variables: &'a mut Vec<Type>,
}

/// An error in the term at hand, or one already placed within it.
enum Problem {
    Here(String),
    Within(TypeError),
}

impl From<String> for Problem {
    fn from(message: String) -> Self {
        Problem::Here(message)
    }
}

impl From<TypeError> for Problem {
    fn from(error: TypeError) -> Self {
        Problem::Within(error)
    }
}

impl Checker<'_> {
    fn check(&mut self, term: TermId, expected: Type) -> Result<(), TypeError> {
        self.types.origin = (self.index, term.0);
        ansa_host::recurse(|| self.rule(term, expected)).map_err(|problem| match problem {
            Problem::Within(error) => error,
            Problem::Here(message) => {
                let message = format!("in `{}`: {message}", self.linked.definition.name);
                TypeError { definition: self.index, term, message }
            }
        })
    }

    fn infer(&mut self, term: TermId) -> Result<Type, TypeError> {
        let ty = self.types.unknowns(1);
        self.check(term, ty).map(|()| ty)
    }

    fn rule(&mut self, term: TermId, expected: Type) -> Result<(), Problem> {
        let linked = self.linked;
        let found = match &linked.definition.terms[term.0 as usize] {
            Term::Unit => UNIT,
            Term::Bool(_) => BOOL,
            Term::Int(_) => INT,
            Term::Var(variable) => match self.variables[variable.0 as usize] {
                NONE => {
                    return Err(
                        format!("`{}` is not in scope", linked.definition.variables[variable.0 as usize]).into()
                    );
                }
                ty => ty,
            },
            Term::Global(import) => match linked.imports.get(*import as usize) {
                Some(&index) if (index as usize) < self.program.definitions.len() => FIRST_DEFINITION + index,
                _ => return Err(format!("import {import} is not linked").into()),
            },
            Term::Lambda { params, body } => {
                self.types.lambdas.push(((self.index, term), expected));
                let mut result = expected;
                for param in params {
                    (self.variables[param.0 as usize], result) = self.types.as_function(result)?;
                }
                return self.scoped(params.iter().copied(), *body, result);
            }
            Term::Apply { callee, args } => {
                let mut ty = self.infer(*callee)?;
                for &arg in args {
                    let (param, result) = self.types.as_function(ty)?;
                    self.check(arg, param)?;
                    ty = result;
                }
                ty
            }
            Term::Let { var, value, body } => {
                self.variables[var.0 as usize] = self.infer(*value)?;
                return self.scoped([*var], *body, expected);
            }
            Term::LetRec { bindings, body } => {
                let first = self.types.unknowns(bindings.len());
                for (&(variable, _), ty) in bindings.iter().zip(first..) {
                    self.variables[variable.0 as usize] = ty;
                }
                for (&(_, lambda), ty) in bindings.iter().zip(first..) {
                    if !matches!(linked.definition.terms[lambda.0 as usize], Term::Lambda { .. }) {
                        return Err("a recursive binding is not a lambda".to_owned().into());
                    }
                    self.check(lambda, ty)?;
                }
                return self.scoped(bindings.iter().map(|binding| binding.0), *body, expected);
            }
            Term::Tuple(parts) => {
                let first = self.types.as_product(expected, parts.len() as u32, false)?;
                return Ok(parts.iter().zip(first..).try_for_each(|(&part, ty)| self.check(part, ty))?);
            }
            Term::Record(fields) => {
                let first = self.types.as_product(expected, fields.len() as u32, true)?;
                return Ok(fields.iter().zip(first..).try_for_each(|(field, ty)| self.check(field.1, ty))?);
            }
            Term::Field { index, width, .. } if index >= width => return Err(format!("no field {index}").into()),
            Term::Field { record, index, width, .. } => {
                let record = self.infer(*record)?;
                self.types.as_product(record, *width, true)? + index
            }
            Term::Construct { constructor, payload } => {
                let ty = self.types.as_variant(expected, constructor, payload.is_some())?;
                return Ok(payload.iter().try_for_each(|&payload| self.check(payload, ty))?);
            }
            Term::If { condition, then, otherwise } => {
                self.check(*condition, BOOL)?;
                self.check(*then, expected)?;
                return Ok(self.check(*otherwise, expected)?);
            }
            Term::Match { scrutinee, arms } => {
                let ty = self.infer(*scrutinee)?;
                for (pattern, body) in arms {
                    let mut bound = Vec::new();
                    self.pattern(pattern, ty, &mut bound)?;
                    self.scoped(bound, *body, expected)?;
                }
                return Ok(());
            }
            Term::Unary { op, operand } => {
                let ty = if *op == UnaryOp::Not { BOOL } else { INT };
                self.check(*operand, ty)?;
                ty
            }
            Term::Binary { op, left, right } => {
                use BinaryOp::*;
                let (operand, result) = match op {
                    Add | Subtract | Multiply | Divide | Remainder => (INT, INT),
                    Less | LessEqual | Greater | GreaterEqual => (INT, BOOL),
                    Equal | NotEqual => {
                        let operand = self.types.unknowns(1);
                        self.types.compared.push(((self.index, term), operand));
                        (operand, BOOL)
                    }
                };
                self.check(*left, operand)?;
                self.check(*right, operand)?;
                result
            }
            Term::Any(domain) => {
                self.types.domains.clear();
                return Ok(self.types.domain(domain, expected)?);
            }
            Term::AnyInt { low, high } => {
                self.check(*low, INT)?;
                self.check(*high, INT)?;
                INT
            }
            Term::Fail(_) | Term::Stop => return Ok(()),
            Term::Mark { body, .. } => return Ok(self.check(*body, expected)?),
        };
        Ok(self.types.unify(found, expected)?)
    }

    /// Checks `body`, then takes the variables out of scope.
    fn scoped(&mut self, bound: impl IntoIterator<Item = VarId>, body: TermId, ty: Type) -> Result<(), Problem> {
        self.check(body, ty)?;
        for variable in bound {
            self.variables[variable.0 as usize] = NONE;
        }
        Ok(())
    }

    fn pattern(&mut self, pattern: &Pattern, ty: Type, bound: &mut Vec<VarId>) -> Result<(), String> {
        ansa_host::recurse(|| match pattern {
            Pattern::Wildcard => Ok(()),
            Pattern::Var(variable) => {
                self.variables[variable.0 as usize] = ty;
                bound.push(*variable);
                Ok(())
            }
            Pattern::Bool(_) => self.types.unify(BOOL, ty),
            Pattern::Int(_) => self.types.unify(INT, ty),
            Pattern::Tuple(parts) => {
                let first = self.types.as_product(ty, parts.len() as u32, false)?;
                parts.iter().zip(first..).try_for_each(|(part, ty)| self.pattern(part, ty, bound))
            }
            Pattern::Construct { constructor, payload } => {
                let ty = self.types.as_variant(ty, constructor, payload.is_some())?;
                payload.iter().try_for_each(|payload| self.pattern(payload, ty, bound))
            }
        })
    }
}
