//! Simple type inference: one type for each variable and each definition, and no function in a list or in a
//! type that contains itself.

pub(crate) mod compared;
mod recursion;
mod types;

use std::fmt;

use rustc_hash::FxHashMap;

use self::recursion::Obstacle;
pub(crate) use self::types::TypeId;
use self::types::{BOOL, FIRST_DEFINITION, INT, Shape, Types, UNIT};
use crate::ir::{BinaryOp, Linked, Pattern, Program, Term, TermId, UnaryOp, VarId};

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
///
/// Lists, strings and recursive types count as simple if they hold no function. Cells never do.
pub fn type_check(program: &Program) -> Result<(), TypeError> {
    SimplyTyped::check(program, || true).map(drop)
}

/// Whether [`type_check`] passes the program. It is `false`, and no error, if the program is well typed but has a cell,
/// or a list or a recursive type that holds a function.
pub fn is_simply_typed(program: &Program) -> Result<bool, TypeError> {
    let mut types = infer(program, || true)?.expect("nothing stops it");
    Ok(why_not_simple(&mut types)?.is_none())
}

fn why_not_simple(types: &mut Types) -> Result<Option<TypeError>, TypeError> {
    let obstacle = types.obstacle();
    let error = |ty: TypeId, message: &str| {
        let (definition, term) = types.origins[ty];
        TypeError { definition, term, message: message.into() }
    };
    let cell = || UNIT.onwards().zip(&types.shapes).find(|(_, shape)| matches!(shape, Shape::Cell(_)));
    Ok(match obstacle {
        Some(Obstacle::Infinite(ty)) => return Err(error(ty, "a type contains itself")),
        Some(Obstacle::ListOfFunctions(ty)) => Some(error(ty, "a list holds a function")),
        Some(Obstacle::RecursiveWithFunctions(ty)) => Some(error(ty, "a type that holds a function contains itself")),
        None => cell().map(|(ty, _)| error(ty, "it uses a cell")),
    })
}

/// A program that has passed the type checker. There is no other way to make one.
pub(crate) struct SimplyTyped<'a> {
    program: &'a Program,
    types: Types,
}

/// Two functions have one [`TypeId`] here only if the program forces their types to be equal.
pub(crate) struct FunctionTypes {
    /// The type of each term asked for, if it is a lambda.
    pub(crate) lambdas: Vec<Option<TypeId>>,
    /// By type: its result, if it is a function's.
    pub(crate) results: Vec<Option<TypeId>>,
}

impl<'a> SimplyTyped<'a> {
    /// `None` if `goes_on` says no before the check has ended.
    pub(crate) fn check(program: &'a Program, goes_on: impl Fn() -> bool) -> Result<Option<Self>, TypeError> {
        let Some(mut types) = infer(program, goes_on)? else { return Ok(None) };
        why_not_simple(&mut types)?.map_or(Ok(Some(SimplyTyped { program, types })), Err)
    }

    pub(crate) fn program(&self) -> &'a Program {
        self.program
    }

    /// Each term comes with the index of its definition.
    pub(crate) fn function_types(self, terms: impl Iterator<Item = (u32, TermId)>) -> FunctionTypes {
        let mut types = self.types;
        let lambdas: FxHashMap<_, _> = std::mem::take(&mut types.lambdas).into_iter().collect();
        let lambdas = terms.map(|term| Some(types.find(*lambdas.get(&term)?))).collect();
        let results = (0..types.shapes.len()).map(|index| match types.shapes[index] {
            Shape::Function(_, result) => Some(types.find(result)),
            _ => None,
        });
        FunctionTypes { lambdas, results: results.collect() }
    }
}

/// The types may contain themselves.
fn infer(program: &Program, goes_on: impl Fn() -> bool) -> Result<Option<Types>, TypeError> {
    let mut types = Types::default();
    for shape in [Shape::Unit, Shape::Bool, Shape::Int, Shape::String] {
        types.add(shape);
    }
    for _ in &program.definitions {
        types.add(Shape::Unknown);
    }
    let mut variables = Vec::new();
    for (index, linked) in program.definitions.iter().enumerate() {
        if index % 64 == 63 && !goes_on() {
            return Ok(None);
        }
        variables.clear();
        variables.resize(linked.definition.variables.len(), None);
        let mut checker =
            Checker { types: &mut types, program, linked, index: index as u32, variables: &mut variables };
        checker.check(linked.definition.body, FIRST_DEFINITION.plus(index as u32))?;
    }
    Ok(Some(types))
}

struct Checker<'a> {
    types: &'a mut Types,
    program: &'a Program,
    linked: &'a Linked,
    index: u32,
    /// The type of each variable in scope.
    variables: &'a mut Vec<Option<TypeId>>,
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
    fn check(&mut self, term: TermId, expected: TypeId) -> Result<(), TypeError> {
        self.types.origin = (self.index, term);
        ansa_host::recurse(|| self.rule(term, expected)).map_err(|problem| match problem {
            Problem::Within(error) => error,
            Problem::Here(message) => {
                let message = format!("in `{}`: {message}", self.linked.definition.name);
                TypeError { definition: self.index, term, message }
            }
        })
    }

    fn infer(&mut self, term: TermId) -> Result<TypeId, TypeError> {
        let ty = self.types.unknowns(1);
        self.check(term, ty).map(|()| ty)
    }

    fn rule(&mut self, term: TermId, expected: TypeId) -> Result<(), Problem> {
        let linked = self.linked;
        let found = match &linked.definition.terms[term.0 as usize] {
            Term::Unit => UNIT,
            Term::Bool(_) => BOOL,
            Term::Int(_) => INT,
            Term::String(_) => self.types.string(),
            Term::Var(VarId(index)) => self.variables[*index as usize]
                .ok_or_else(|| format!("`{}` is not in scope", linked.definition.variables[*index as usize]))?,
            Term::Global(import) => match linked.imports.get(*import as usize) {
                Some(&index) if (index as usize) < self.program.definitions.len() => FIRST_DEFINITION.plus(index),
                _ => return Err(format!("import {import} is not linked").into()),
            },
            Term::Lambda { params, body } => {
                self.types.lambdas.push(((self.index, term), expected));
                let mut result = expected;
                for param in params {
                    let (ty, rest) = self.types.as_function(result)?;
                    (self.variables[param.0 as usize], result) = (Some(ty), rest);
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
                self.variables[var.0 as usize] = Some(self.infer(*value)?);
                return self.scoped([*var], *body, expected);
            }
            Term::LetRec { bindings, body } => {
                let first = self.types.unknowns(bindings.len());
                for (&(variable, _), ty) in bindings.iter().zip(first.onwards()) {
                    self.variables[variable.0 as usize] = Some(ty);
                }
                for (&(_, lambda), ty) in bindings.iter().zip(first.onwards()) {
                    if !matches!(linked.definition.terms[lambda.0 as usize], Term::Lambda { .. }) {
                        return Err("a recursive binding is not a lambda".to_owned().into());
                    }
                    self.check(lambda, ty)?;
                }
                return self.scoped(bindings.iter().map(|binding| binding.0), *body, expected);
            }
            Term::Tuple(parts) => {
                let first = self.types.as_product(expected, parts.len() as u32, false)?;
                return Ok(parts.iter().zip(first.onwards()).try_for_each(|(&part, ty)| self.check(part, ty))?);
            }
            Term::List(elements) => {
                let ty = self.types.as_list(expected)?;
                return Ok(elements.iter().try_for_each(|&element| self.check(element, ty))?);
            }
            Term::Record(fields) => {
                let first = self.types.as_product(expected, fields.len() as u32, true)?;
                return Ok(fields.iter().zip(first.onwards()).try_for_each(|(field, ty)| self.check(field.1, ty))?);
            }
            Term::Field { index, width, .. } if index >= width => return Err(format!("no field {index}").into()),
            Term::Field { record, index, width, .. } => {
                let record = self.infer(*record)?;
                self.types.as_product(record, *width, true)?.plus(*index)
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
                    self.pattern(pattern, ty)?;
                    self.scoped(pattern.variables(), *body, expected)?;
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
            Term::Primitive { op, args } if args.len() != op.arity() => {
                return Err(format!("{op:?} is given {} arguments", args.len()).into());
            }
            Term::Primitive { op, args } => {
                let (params, result) = self.types.signature(*op);
                args.iter().zip(params).try_for_each(|(&arg, ty)| self.check(arg, ty))?;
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
    fn scoped(&mut self, bound: impl IntoIterator<Item = VarId>, body: TermId, ty: TypeId) -> Result<(), Problem> {
        self.check(body, ty)?;
        for variable in bound {
            self.variables[variable.0 as usize] = None;
        }
        Ok(())
    }

    fn pattern(&mut self, pattern: &Pattern, ty: TypeId) -> Result<(), String> {
        ansa_host::recurse(|| match pattern {
            Pattern::Wildcard => Ok(()),
            // If it already has a type, an earlier alternative gave it one.
            Pattern::Var(variable) => self.types.unify(*self.variables[variable.0 as usize].get_or_insert(ty), ty),
            Pattern::Bool(_) => self.types.unify(BOOL, ty),
            Pattern::Int(_) => self.types.unify(INT, ty),
            Pattern::String(_) => {
                let string = self.types.string();
                self.types.unify(string, ty)
            }
            Pattern::Tuple(parts) | Pattern::Record(parts) => {
                let first = self.types.as_product(ty, parts.len() as u32, matches!(pattern, Pattern::Record(_)))?;
                parts.iter().zip(first.onwards()).try_for_each(|(part, ty)| self.pattern(part, ty))
            }
            Pattern::Nil | Pattern::Cons(_) => {
                let element = self.types.as_list(ty)?;
                pattern.parts().iter().zip([element, ty]).try_for_each(|(part, ty)| self.pattern(part, ty))
            }
            Pattern::Construct { constructor, payload } => {
                let ty = self.types.as_variant(ty, constructor, payload.is_some())?;
                payload.iter().try_for_each(|payload| self.pattern(payload, ty))
            }
            Pattern::Or(alternatives) => {
                let variables = pattern.variables();
                if alternatives.is_empty() || alternatives.iter().any(|it| it.variables() != variables) {
                    return Err("the alternatives of a pattern do not bind the same variables".into());
                }
                alternatives.iter().try_for_each(|alternative| self.pattern(alternative, ty))
            }
        })
    }
}
