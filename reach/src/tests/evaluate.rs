//! The plainest possible evaluator, which shares nothing with the checker.

use std::cell::RefCell;
use std::cmp::Ordering;
use std::collections::BTreeSet;
use std::rc::Rc;
use std::sync::Arc;

use smol_str::SmolStr;

use crate::ir::*;
use crate::{Place, Value};

/// What some runs have done.
#[derive(Default, Debug)]
pub(super) struct Observed {
    pub(super) failures: BTreeSet<Place>,
    pub(super) results: BTreeSet<Value>,
    pub(super) marks: BTreeSet<Place>,
    /// Whether those were all the runs, each to its end.
    pub(super) closed: bool,
}

/// Tries up to `runs` sequences of choices, shortest first.
pub(super) fn explore(program: &Program, runs: usize, fuel: u64) -> Observed {
    let mut observed = Observed { closed: true, ..Observed::default() };
    let mut queue = std::collections::VecDeque::from([Vec::new()]);
    for _ in 0..runs {
        let Some(choices) = queue.pop_front() else { break };
        match Run::new(program, &choices, fuel, &mut observed.marks).global(program.entry) {
            Ok(data) => _ = observed.results.insert(data.export()),
            Err(End::Failed(place, _)) => _ = observed.failures.insert(place),
            Err(End::Stopped) => {}
            Err(End::OutOfFuel) => observed.closed = false,
            Err(End::Chooses(values)) => {
                queue.extend(values.into_iter().map(|value| [&choices[..], &[value]].concat()))
            }
        }
    }
    observed.closed &= queue.is_empty();
    observed
}

/// Where the run with exactly these choices fails.
pub(super) fn replay(program: &Program, choices: &[Value], fuel: u64) -> Option<Place> {
    match Run::new(program, choices, fuel, &mut BTreeSet::new()).global(program.entry) {
        Err(End::Failed(place, 0)) => Some(place),
        _ => None,
    }
}

enum End {
    /// With the number of choices left over.
    Failed(Place, usize),
    Stopped,
    OutOfFuel,
    Chooses(Vec<Value>),
}

#[derive(Clone)]
enum Data<'a> {
    Plain(Value),
    Tuple(Rc<[Data<'a>]>),
    List(Rc<[Data<'a>]>),
    Record(Vec<SmolStr>, Rc<[Data<'a>]>),
    Cell(Rc<RefCell<Data<'a>>>),
    Variant(Arc<Constructor>, Rc<Data<'a>>),
    Closure(&'a [VarId], TermId, Scope<'a>),
}

#[derive(Clone)]
struct Scope<'a> {
    definition: u32,
    innermost: Option<Rc<(Binding<'a>, Scope<'a>)>>,
}

enum Binding<'a> {
    Value(VarId, Data<'a>),
    Recursive(&'a [(VarId, TermId)]),
}

impl Drop for Scope<'_> {
    fn drop(&mut self) {
        ansa_host::recurse(|| drop(self.innermost.take()));
    }
}

impl<'a> Scope<'a> {
    fn with(&self, binding: Binding<'a>) -> Self {
        Scope { definition: self.definition, innermost: Some(Rc::new((binding, self.clone()))) }
    }
}

impl Data<'_> {
    fn import(value: &Value) -> Self {
        match value {
            Value::Tuple(parts) => Data::Tuple(parts.iter().map(Data::import).collect()),
            Value::Variant(constructor, Some(payload)) => {
                Data::Variant(constructor.clone(), Data::import(payload).into())
            }
            Value::Record(fields) => Data::Record(
                fields.iter().map(|it| it.0.clone()).collect(),
                fields.iter().map(|it| Data::import(&it.1)).collect(),
            ),
            _ => Data::Plain(value.clone()),
        }
    }

    fn export(&self) -> Value {
        match self {
            Data::Plain(value) => value.clone(),
            Data::Tuple(parts) => Value::Tuple(parts.iter().map(Data::export).collect()),
            Data::Variant(constructor, payload) => Value::Variant(constructor.clone(), Some(payload.export().into())),
            Data::List(parts) => Value::List(parts.iter().map(Data::export).collect()),
            Data::Record(names, parts) => {
                Value::Record(names.iter().cloned().zip(parts.iter().map(Data::export)).collect())
            }
            Data::Cell(_) => Value::Cell,
            Data::Closure(..) => Value::Function,
        }
    }

    fn compare(&self, other: &Self) -> Ordering {
        let tag = |data: &Self| match data {
            Data::Variant(constructor, _) | Data::Plain(Value::Variant(constructor, _)) => constructor.tag,
            _ => 0,
        };
        tag(self).cmp(&tag(other)).then_with(|| match (self, other) {
            (Data::Plain(Value::Bool(left)), Data::Plain(Value::Bool(right))) => left.cmp(right),
            (Data::Plain(Value::Int(left)), Data::Plain(Value::Int(right))) => left.cmp(right),
            (Data::Plain(Value::String(left)), Data::Plain(Value::String(right))) => left.chars().cmp(right.chars()),
            (Data::Variant(_, left), Data::Variant(_, right)) => left.compare(right),
            (Data::Tuple(left), Data::Tuple(right))
            | (Data::List(left), Data::List(right))
            | (Data::Record(_, left), Data::Record(_, right)) => {
                let mut orders = left.iter().zip(right.iter()).map(|(left, right)| left.compare(right));
                orders.find(|order| order.is_ne()).unwrap_or(left.len().cmp(&right.len()))
            }
            _ => Ordering::Equal,
        })
    }

    fn int(&self) -> i32 {
        let Data::Plain(Value::Int(value)) = self else { panic!("not an integer") };
        *value
    }
}

struct Run<'a, 'b> {
    program: &'a Program,
    choices: std::slice::Iter<'b, Value>,
    /// How many more calls it may make.
    fuel: u64,
    marks: &'b mut BTreeSet<Place>,
}

impl<'a, 'b> Run<'a, 'b> {
    fn new(program: &'a Program, choices: &'b [Value], fuel: u64, marks: &'b mut BTreeSet<Place>) -> Self {
        Run { program, choices: choices.iter(), fuel, marks }
    }

    fn global(&mut self, definition: u32) -> Result<Data<'a>, End> {
        self.fuel = self.fuel.checked_sub(1).ok_or(End::OutOfFuel)?;
        self.eval(self.program.definitions[definition as usize].definition.body, &Scope { definition, innermost: None })
    }

    fn eval(&mut self, term: TermId, scope: &Scope<'a>) -> Result<Data<'a>, End> {
        ansa_host::recurse(|| self.step(term, scope))
    }

    fn eval_all(&mut self, terms: &[TermId], scope: &Scope<'a>) -> Result<Rc<[Data<'a>]>, End> {
        terms.iter().map(|&term| self.eval(term, scope)).collect()
    }

    fn step(&mut self, term: TermId, scope: &Scope<'a>) -> Result<Data<'a>, End> {
        let linked = &self.program.definitions[scope.definition as usize];
        let place = |label: &Label| Place { definition: scope.definition, label: *label };
        Ok(match &linked.definition.terms[term.0 as usize] {
            Term::Unit => Data::Plain(Value::Unit),
            Term::Bool(value) => Data::Plain(Value::Bool(*value)),
            Term::Int(value) => Data::Plain(Value::Int(*value)),
            Term::String(text) => Data::Plain(Value::String(text.clone())),
            Term::Var(variable) => self.look_up(*variable, scope)?,
            Term::Global(import) => self.global(linked.imports[*import as usize])?,
            Term::Lambda { params, body } => Data::Closure(params, *body, scope.clone()),
            Term::Apply { callee, args } => {
                let mut function = self.eval(*callee, scope)?;
                for &arg in args {
                    let Data::Closure(params, body, outer) = function else { panic!("not a function") };
                    let inner = outer.with(Binding::Value(params[0], self.eval(arg, scope)?));
                    self.fuel = self.fuel.checked_sub(1).ok_or(End::OutOfFuel)?;
                    function = if params.len() > 1 {
                        Data::Closure(&params[1..], body, inner)
                    } else {
                        self.eval(body, &inner)?
                    };
                }
                function
            }
            Term::Let { var, value, body } => {
                let value = self.eval(*value, scope)?;
                self.eval(*body, &scope.with(Binding::Value(*var, value)))?
            }
            Term::LetRec { bindings, body } => self.eval(*body, &scope.with(Binding::Recursive(bindings)))?,
            Term::Tuple(parts) => Data::Tuple(self.eval_all(parts, scope)?),
            Term::List(parts) => Data::List(self.eval_all(parts, scope)?),
            Term::Record(fields) => {
                let (names, parts): (_, Vec<_>) = fields.iter().cloned().unzip();
                Data::Record(names, self.eval_all(&parts, scope)?)
            }
            Term::Primitive { op, args } => primitive(*op, &self.eval_all(args, scope)?),
            Term::Field { record, index, .. } => {
                let Data::Record(_, fields) = self.eval(*record, scope)? else { panic!("not a record") };
                fields[*index as usize].clone()
            }
            Term::Construct { constructor, payload: None } => Data::Plain(Value::Variant(constructor.clone(), None)),
            Term::Construct { constructor, payload: Some(payload) } => {
                Data::Variant(constructor.clone(), self.eval(*payload, scope)?.into())
            }
            Term::If { condition, then, otherwise } => {
                let holds = self.eval(*condition, scope)?.export() == Value::Bool(true);
                self.eval(if holds { *then } else { *otherwise }, scope)?
            }
            Term::Match { scrutinee, arms } => {
                let data = self.eval(*scrutinee, scope)?;
                let (inner, body) =
                    arms.iter().find_map(|arm| Some((bind(&arm.0, &data, scope.clone())?, arm.1))).unwrap();
                self.eval(body, &inner)?
            }
            Term::Unary { op, operand } => Data::Plain(match (op, self.eval(*operand, scope)?) {
                (UnaryOp::Not, data) => Value::Bool(data.export() == Value::Bool(false)),
                (UnaryOp::Negate, data) => Value::Int(data.int().wrapping_neg()),
            }),
            Term::Binary { op, left, right } => {
                Data::Plain(binary(*op, self.eval(*left, scope)?, self.eval(*right, scope)?))
            }
            Term::Any(domain) => match self.choices.next() {
                Some(value) => Data::import(value),
                None => return Err(End::Chooses(members(domain))),
            },
            Term::AnyInt { low, high } => {
                let range = self.eval(*low, scope)?.int()..=self.eval(*high, scope)?.int();
                match self.choices.next() {
                    Some(value @ Value::Int(number)) if range.contains(number) => Data::import(value),
                    Some(_) => return Err(End::Stopped),
                    None => return Err(End::Chooses(range.map(Value::Int).collect())),
                }
            }
            Term::Fail(label) => return Err(End::Failed(place(label), self.choices.len())),
            Term::Stop => return Err(End::Stopped),
            Term::Mark { label, body } => {
                self.marks.insert(place(label));
                self.eval(*body, scope)?
            }
        })
    }

    fn look_up(&mut self, variable: VarId, mut scope: &Scope<'a>) -> Result<Data<'a>, End> {
        loop {
            let (binding, outer) = &**scope.innermost.as_ref().unwrap();
            match binding {
                Binding::Value(bound, data) if *bound == variable => return Ok(data.clone()),
                Binding::Recursive(group) if let Some(member) = group.iter().find(|member| member.0 == variable) => {
                    return self.eval(member.1, scope);
                }
                _ => scope = outer,
            }
        }
    }
}

fn bind<'a>(pattern: &Pattern, data: &Data<'a>, scope: Scope<'a>) -> Option<Scope<'a>> {
    match (pattern, data) {
        (Pattern::Wildcard, _) => Some(scope),
        (Pattern::Var(variable), _) => Some(scope.with(Binding::Value(*variable, data.clone()))),
        (Pattern::Bool(expected), _) => (data.export() == Value::Bool(*expected)).then_some(scope),
        (Pattern::Int(expected), _) => (data.int() == *expected).then_some(scope),
        (Pattern::String(expected), Data::Plain(Value::String(text))) => (expected == text).then_some(scope),
        (Pattern::Nil, Data::List(parts)) => parts.is_empty().then_some(scope),
        (Pattern::Cons(patterns), Data::List(parts)) => {
            let (head, tail) = parts.split_first()?;
            bind(&patterns[1], &Data::List(tail.into()), bind(&patterns[0], head, scope)?)
        }
        (Pattern::Or(patterns), _) => patterns.iter().find_map(|pattern| bind(pattern, data, scope.clone())),
        (Pattern::Tuple(patterns), Data::Tuple(parts)) | (Pattern::Record(patterns), Data::Record(_, parts)) => {
            patterns.iter().zip(parts.iter()).try_fold(scope, |scope, (pattern, part)| bind(pattern, part, scope))
        }
        (Pattern::Construct { constructor, payload: Some(pattern) }, Data::Variant(actual, payload)) => {
            bind(pattern, payload, scope).filter(|_| constructor == actual)
        }
        (Pattern::Construct { constructor, .. }, Data::Plain(Value::Variant(actual, _))) => {
            (constructor == actual).then_some(scope)
        }
        _ => None,
    }
}

fn primitive<'a>(op: Primitive, args: &[Data<'a>]) -> Data<'a> {
    let string = |text: String| Data::Plain(Value::String(text.into()));
    match (op, args) {
        (Primitive::Cons, [_, Data::List(tail)]) => Data::List([&args[..1], tail].concat().into()),
        (Primitive::Append, [Data::List(front), Data::List(back)]) => Data::List([&**front, back].concat().into()),
        (Primitive::Concat, [Data::Plain(Value::String(front)), Data::Plain(Value::String(back))]) => {
            string(format!("{front}{back}"))
        }
        (Primitive::Compare, [left, right]) => Data::Plain(Value::Int(left.compare(right) as i32)),
        (Primitive::Show, [data]) => string(data.export().to_string()),
        (Primitive::Chars, [Data::Plain(Value::String(text))]) => {
            Data::List(text.chars().map(|it| string(it.into())).collect())
        }
        (Primitive::NewCell, [data]) => Data::Cell(Rc::new(data.clone().into())),
        (Primitive::ReadCell, [Data::Cell(cell)]) => cell.borrow().clone(),
        (Primitive::WriteCell, [Data::Cell(cell), data]) => {
            cell.replace(data.clone());
            Data::Plain(Value::Unit)
        }
        _ => panic!("{op:?} has the wrong arguments"),
    }
}

fn binary<'a>(op: BinaryOp, left: Data<'a>, right: Data<'a>) -> Value {
    let wide = |operation: fn(i64, i64) -> Option<i64>| {
        Value::Int(operation(left.int().into(), right.int().into()).unwrap_or(0) as i32)
    };
    match op {
        BinaryOp::Add => wide(i64::checked_add),
        BinaryOp::Subtract => wide(i64::checked_sub),
        BinaryOp::Multiply => wide(i64::checked_mul),
        BinaryOp::Divide => wide(i64::checked_div_euclid),
        BinaryOp::Remainder => wide(i64::checked_rem_euclid),
        BinaryOp::Equal => Value::Bool(left.compare(&right).is_eq()),
        BinaryOp::NotEqual => Value::Bool(left.compare(&right).is_ne()),
        BinaryOp::Less => Value::Bool(left.int() < right.int()),
        BinaryOp::LessEqual => Value::Bool(left.int() <= right.int()),
        BinaryOp::Greater => Value::Bool(left.int() > right.int()),
        BinaryOp::GreaterEqual => Value::Bool(left.int() >= right.int()),
    }
}

fn members(domain: &Domain) -> Vec<Value> {
    match domain {
        Domain::Unit => vec![Value::Unit],
        Domain::Bool => vec![Value::Bool(false), Value::Bool(true)],
        Domain::Tuple(parts) | Domain::Record(Fields { parts, .. }) => {
            let extend = |rows: Vec<Vec<Value>>, part: &Arc<Domain>| {
                members(part)
                    .into_iter()
                    .flat_map(|value| rows.iter().map(move |row| [&row[..], std::slice::from_ref(&value)].concat()))
                    .collect()
            };
            let whole = |row: Vec<Value>| match domain {
                Domain::Record(fields) => Value::Record(fields.names.iter().cloned().zip(row).collect()),
                _ => Value::Tuple(row.into()),
            };
            parts.iter().fold(vec![Vec::new()], extend).into_iter().map(whole).collect()
        }
        Domain::Variant(alternatives) => alternatives
            .iter()
            .flat_map(|(constructor, payload)| {
                let payloads = payload
                    .as_ref()
                    .map_or(vec![None], |it| members(it).into_iter().map(|it| Some(it.into())).collect());
                payloads.into_iter().map(|payload| Value::Variant(constructor.clone(), payload))
            })
            .collect(),
    }
}
