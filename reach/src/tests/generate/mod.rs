//! Random simply typed programs over a few integers, with recursion that wraps the functions it is given.

mod data;

use std::sync::Arc;

use fastrand::Rng;

use super::notation::{Builder, FIELDS, option};
use crate::ir::*;

#[derive(Clone, Debug, PartialEq)]
enum Type {
    Bool,
    Int,
    Pair(Box<Type>, Box<Type>),
    Record(Box<Type>, Box<Type>),
    Option(Box<Type>),
    Function(Box<Type>, Box<Type>),
    String,
    List(Box<Type>),
    /// `Leaf | Node (tree, bool)`
    Tree,
}

/// One in three has strings, lists and trees too.
pub(super) fn program(seed: u64) -> Program {
    let has_data = seed % 3 == 2;
    let mut rng = Rng::with_seed(seed);
    let mut globals = vec![random_type(&mut rng, has_data, 1)];
    for _ in 0..rng.usize(1..5) {
        let result = if rng.bool() { Type::Bool } else { random_type(&mut rng, has_data, 2) };
        let wrapped = function(random_type(&mut rng, has_data, 2), result.clone());
        globals.push(match rng.u8(..4) {
            0 => function(wrapped.clone(), wrapped),
            1 => function(wrapped, result),
            2 => function(random_type(&mut rng, has_data, 1), function(wrapped, result)),
            _ => function(random_type(&mut rng, has_data, 3), result),
        });
    }
    let recursive = rng.u8(..4) > 0;
    let definitions = globals.iter().enumerate().map(|(index, ty)| {
        let first_global = if recursive { 1 } else { index + 1 };
        let mut generator = Generator {
            rng: rng.fork(),
            builder: Builder::default(),
            globals: &globals,
            first_global,
            scope: Vec::new(),
            labels: 0,
            has_data,
        };
        let body = match index {
            0 => generator.call_first(ty),
            _ if recursive && rng.u8(..3) > 0 => generator.recursion(index, ty),
            _ => generator.introduce(ty, 5),
        };
        let body = generator.builder.add(body);
        generator.builder.finish(&format!("d{index}"), body)
    });
    Program { definitions: definitions.collect(), entry: 0 }
}

fn function(param: Type, result: Type) -> Type {
    Type::Function(param.into(), result.into())
}

fn random_type(rng: &mut Rng, has_data: bool, depth: u32) -> Type {
    if has_data && rng.bool() {
        return Type::data(rng, depth.min(1));
    }
    let kind = if depth == 0 { rng.u8(..3) } else { rng.u8(..11) };
    let mut part = || Box::new(random_type(rng, has_data, depth - 1));
    match kind {
        0 | 1 => Type::Bool,
        2 => Type::Int,
        3 => Type::Pair(part(), part()),
        4 => Type::Record(part(), part()),
        5 => Type::Option(part()),
        _ => Type::Function(part(), part()),
    }
}

struct Generator<'a> {
    rng: Rng,
    builder: Builder,
    globals: &'a [Type],
    first_global: usize,
    scope: Vec<(VarId, Type)>,
    labels: u32,
    has_data: bool,
}

impl Generator<'_> {
    fn bind(&mut self, ty: &Type) -> VarId {
        let variable = self.builder.variable("x");
        self.scope.push((variable, ty.clone()));
        variable
    }

    fn label(&mut self) -> Label {
        self.labels += 1;
        Label(self.labels)
    }

    /// A body that uses what the first definition returns.
    fn call_first(&mut self, ty: &Type) -> Term {
        let Type::Function(_, result) = &self.globals[1] else { unreachable!() };
        let head = self.builder.global(1);
        let value = self.apply(head, &self.globals[1], result, 4);
        let value = self.builder.add(value);
        Term::Let { var: self.bind(result), value, body: self.term(ty, 4) }
    }

    /// A function that may call itself with its own functions wrapped, and may go on with the result.
    fn recursion(&mut self, index: usize, mut ty: &Type) -> Term {
        let mut params = Vec::new();
        while let Type::Function(param, result) = ty
            && (params.is_empty() || self.rng.u8(..4) > 0)
        {
            params.push(self.bind(param));
            ty = result;
        }
        let args = self.scope.clone().iter().map(|(param, ty)| self.wrap(*param, ty)).collect();
        let callee = self.builder.global(index);
        let call = Term::Apply { callee: self.builder.add(callee), args };
        let (then, mut otherwise) = (self.branch(ty, 3), self.builder.add(call));
        if self.rng.bool() {
            let var = self.bind(ty);
            let body = self.wrap(var, ty);
            otherwise = self.builder.add(Term::Let { var, value: otherwise, body });
        }
        let condition = self.builder.add(Term::Any(Domain::Bool.into()));
        Term::Lambda { params: params.into(), body: self.builder.add(Term::If { condition, then, otherwise }) }
    }

    /// A term of the variable's type. If that is a function's, the term calls the variable.
    fn wrap(&mut self, variable: VarId, ty: &Type) -> TermId {
        let Type::Function(param, result) = ty else { return self.term(ty, 2) };
        let scope = self.scope.len();
        let outer = self.bind(param);
        let call =
            Term::Apply { callee: self.builder.add(Term::Var(variable)), args: [self.wrap(outer, param)].into() };
        let (value, var) = (self.builder.add(call), self.bind(result));
        let body = self.wrap(var, result);
        let body = self.builder.add(Term::Let { var, value, body });
        self.scope.truncate(scope);
        self.builder.add(Term::Lambda { params: [outer].into(), body })
    }

    fn branch(&mut self, ty: &Type, depth: u32) -> TermId {
        let term = match self.rng.u8(..24) {
            0 | 1 => Term::Fail(self.label()),
            2 => Term::Stop,
            _ => Term::Mark { label: self.label(), body: self.term(ty, depth) },
        };
        self.builder.add(term)
    }

    fn term(&mut self, ty: &Type, depth: u32) -> TermId {
        let scope = self.scope.len();
        let term = match if depth == 0 { 0 } else { self.rng.u8(..16) } {
            0..=6 => self.eliminate(ty, depth).unwrap_or_else(|| self.introduce(ty, depth)),
            7..=9 => {
                let condition = if self.rng.bool() {
                    self.builder.add(Term::Any(Domain::Bool.into()))
                } else {
                    self.term(&Type::Bool, depth - 1)
                };
                Term::If { condition, then: self.branch(ty, depth - 1), otherwise: self.branch(ty, depth - 1) }
            }
            11 | 13 if self.has_data => self.match_data(ty, depth - 1),
            10 | 11 => self.destructure(ty, depth - 1),
            12 => {
                let types = [(); 2].map(|()| function(random_type(&mut self.rng, self.has_data, 1), ty.clone()));
                let variables: Vec<VarId> = types[..self.rng.usize(1..3)].iter().map(|ty| self.bind(ty)).collect();
                let bindings = variables.into_iter().zip(&types).map(|(variable, ty)| {
                    let lambda = self.introduce(ty, depth - 1);
                    (variable, self.builder.add(lambda))
                });
                Term::LetRec { bindings: bindings.collect(), body: self.term(ty, depth - 1) }
            }
            _ => self.introduce(ty, depth),
        };
        self.scope.truncate(scope);
        self.builder.add(term)
    }

    /// A variable or a definition, applied until it has the type.
    fn eliminate(&mut self, wanted: &Type, depth: u32) -> Option<Term> {
        fn reaches(ty: &Type, wanted: &Type, depth: u32) -> bool {
            ty == wanted || depth > 0 && matches!(ty, Type::Function(_, result) if reaches(result, wanted, depth))
        }
        let locals = self.scope.iter().map(|(variable, ty)| (Ok(*variable), ty.clone()));
        let globals =
            self.globals.iter().cloned().enumerate().skip(self.first_global).map(|(index, ty)| (Err(index), ty));
        let heads: Vec<_> = locals.chain(globals).filter(|head| reaches(&head.1, wanted, depth)).collect();
        let (head, ty) = self.rng.choice(heads)?;
        let head = head.map_or_else(|index| self.builder.global(index), Term::Var);
        Some(self.apply(head, &ty, wanted, depth))
    }

    fn apply(&mut self, head: Term, mut ty: &Type, wanted: &Type, depth: u32) -> Term {
        let mut args = Vec::new();
        while let Type::Function(param, result) = ty
            && ty != wanted
        {
            args.push(self.term(param, depth - 1));
            ty = result;
        }
        if args.is_empty() { head } else { Term::Apply { callee: self.builder.add(head), args: args.into() } }
    }

    /// Binds a value or its parts.
    fn destructure(&mut self, wanted: &Type, depth: u32) -> Term {
        let known = self.rng.choice(&self.scope).map(|bound| match &bound.1 {
            Type::Function(_, result) => (**result).clone(),
            ty => ty.clone(),
        });
        let ty = known.filter(|_| self.rng.u8(..4) > 0).unwrap_or_else(|| random_type(&mut self.rng, self.has_data, 2));
        let scrutinee = self.term(&ty, depth);
        let mut arms = Vec::new();
        let pattern = match &ty {
            Type::Pair(left, right) => {
                Pattern::Tuple([Pattern::Var(self.bind(left)), Pattern::Var(self.bind(right))].into())
            }
            Type::Record(left, right) => {
                let index = self.rng.u32(..2);
                let value = self.builder.add(Term::Field {
                    record: scrutinee,
                    index,
                    width: 2,
                    name: FIELDS[index as usize].into(),
                });
                return Term::Let {
                    var: self.bind(if index == 0 { left } else { right }),
                    value,
                    body: self.term(wanted, depth),
                };
            }
            Type::Option(payload) => {
                arms.push((Pattern::Construct { constructor: option(0), payload: None }, self.branch(wanted, depth)));
                Pattern::Construct { constructor: option(1), payload: Some(Pattern::Var(self.bind(payload)).into()) }
            }
            Type::Int => {
                arms.push((Pattern::Int(self.rng.i32(0..3)), self.branch(wanted, depth)));
                Pattern::Var(self.bind(&ty))
            }
            _ => return Term::Let { var: self.bind(&ty), value: scrutinee, body: self.term(wanted, depth) },
        };
        arms.push((pattern, self.branch(wanted, depth)));
        Term::Match { scrutinee, arms: arms.into() }
    }

    fn introduce(&mut self, ty: &Type, depth: u32) -> Term {
        if self.has_data
            && let Some(term) = self.introduce_data(ty, depth)
        {
            return term;
        }
        let (inner, kind) = (depth.saturating_sub(1), if depth == 0 { 0 } else { self.rng.u8(..5) });
        match (ty, kind) {
            (Type::Bool, 0) => Term::Bool(self.rng.bool()),
            (Type::Bool, 1 | 2) => Term::Unary { op: UnaryOp::Not, operand: self.term(ty, inner) },
            (Type::Bool, _) => {
                let op = self
                    .rng
                    .choice([BinaryOp::Equal, BinaryOp::NotEqual, BinaryOp::Less, BinaryOp::GreaterEqual])
                    .unwrap();
                Term::Binary { op, left: self.term(&Type::Int, inner), right: self.term(&Type::Int, inner) }
            }
            (Type::Int, 0) => Term::Int(self.rng.i32(0..3)),
            (Type::Int, 1) => Term::AnyInt { low: self.term(ty, 0), high: self.term(ty, inner) },
            (Type::Int, _) => {
                let op =
                    self.rng.choice([BinaryOp::Add, BinaryOp::Subtract, BinaryOp::Multiply, BinaryOp::Divide]).unwrap();
                let result = Term::Binary { op, left: self.term(ty, inner), right: self.term(ty, inner) };
                Term::Binary {
                    op: BinaryOp::Remainder,
                    left: self.builder.add(result),
                    right: self.builder.add(Term::Int(3)),
                }
            }
            (Type::Pair(left, right), _) => Term::Tuple([self.term(left, inner), self.term(right, inner)].into()),
            (Type::Record(left, right), _) => Term::Record(
                [(FIELDS[0], left), (FIELDS[1], right)].map(|(name, ty)| (name.into(), self.term(ty, inner))).into(),
            ),
            (Type::Option(_), 0) => Term::Construct { constructor: option(0), payload: None },
            (Type::Option(payload), 1) if **payload == Type::Bool => {
                Term::Any(Arc::new(Domain::Variant([(option(0), None), (option(1), Some(Domain::Bool.into()))].into())))
            }
            (Type::Option(payload), _) => {
                Term::Construct { constructor: option(1), payload: Some(self.term(payload, inner)) }
            }
            (Type::String | Type::List(_) | Type::Tree, _) => unreachable!("only programs with data have these"),
            (Type::Function(param, result), _) => {
                let params = Box::new([self.bind(param)]);
                let body = self.term(result, depth.saturating_sub(self.scope.len() as u32 % 2));
                self.scope.pop();
                Term::Lambda { params, body }
            }
        }
    }
}
