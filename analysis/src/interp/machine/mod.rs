//! The transitions of a CEK machine whose continuation is cut into segments at its handlers.

mod builtins;
mod calls;
mod data;
mod handlers;

use std::cell::OnceCell;
use std::mem;
use std::ops::Range;
use std::rc::Rc;

use smallvec::smallvec;
use smol_str::SmolStr;

use self::calls::Call;
use super::choice::Options;
use super::heap::{Code, Env, Parts, Tag, Value};
use super::pattern;
use super::snapshot::{Program, Unit};
use crate::term::{BinaryOp, Expr, ExprId, Node, Pat, PatId, Point, Root, Statement};

/// Why a run fails.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    Assertion,
    Fail,
    DivisionByZero,
    NoMatch,
}

/// A run that no rule continues. It never happens in an ATM-typable program.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Stuck {
    pub at: Point,
    /// The operation that no handler takes. Without one, the code here is ill-typed or has errors.
    pub operation: Option<SmolStr>,
    /// Which operation that is, since two may have one name.
    pub declaration: Option<crate::Item>,
}

/// Cloning one is cheap, and forks the run.
#[derive(Clone)]
pub(super) struct Machine<'p> {
    program: &'p Program,
    /// The closure of each unit that is a function, once it has been mentioned.
    functions: Rc<[OnceCell<Option<Value<'p>>>]>,
    /// The expression to evaluate in `env`. Without one, `value` goes to the first frame.
    code: Option<Code<'p, ExprId>>,
    env: Env<'p>,
    value: Value<'p>,
    /// Up to the innermost handler.
    frames: Value<'p>,
    handlers: Value<'p>,
    /// What each cell holds. Forks share it until one writes. No cell is ever freed.
    store: Rc<Vec<Value<'p>>>,
    /// In bytes. One built-in can double what is live, so each asks before it builds a list or a string.
    memory: usize,
    /// How many this run has made.
    pub transitions: u64,
}

pub(super) enum Halt<'p> {
    Returned(Value<'p>),
    /// With the value that did not match, if that is the fault.
    Failed(Point, Fault, Value<'p>),
    /// At an `assume` that does not hold, or an empty `any_int`.
    Stopped(Point),
    Stuck(Stuck),
    OutOfMemory,
    /// The machine goes on after [`Machine::give`].
    Choice(Point, Options<'p>),
}

pub(super) enum Event<'p> {
    /// See [`crate::points`].
    Mark(Point),
    /// The operation went to `clause` of the innermost of `taker`, a suffix of the handlers in force.
    Operation {
        name: &'p SmolStr,
        argument: Value<'p>,
        at: Point,
        in_force: Value<'p>,
        clause: Point,
        taker: Value<'p>,
    },
    Resume {
        value: Value<'p>,
        at: Point,
        in_force: Value<'p>,
    },
    Print {
        line: Value<'p>,
        at: Point,
        in_force: Value<'p>,
    },
    /// The innermost handler's return clause.
    Return {
        value: Value<'p>,
        clause: Point,
        in_force: Value<'p>,
    },
}

type Progress<'p> = Result<(), Halt<'p>>;
type Observer<'o, 'p> = &'o mut dyn FnMut(Event<'p>);

impl<'p> Machine<'p> {
    pub fn start(program: &'p Program, memory: usize) -> Result<Machine<'p>, Stuck> {
        let unit = &program.units[0];
        let code = root(unit).ok_or(Stuck {
            at: Point { item: unit.item, node: Node::Name },
            operation: None,
            declaration: None,
        })?;
        let functions = program.units.iter().map(|_| OnceCell::new()).collect();
        let (value, frames, handlers, store) = Default::default();
        Ok(Machine {
            program,
            functions,
            code: Some(code),
            env: Env::new(),
            value,
            frames,
            handlers,
            store,
            memory,
            transitions: 0,
        })
    }

    pub fn give(&mut self, value: Value<'p>) {
        self.code = None;
        self.env.clear();
        self.value = value;
    }

    pub fn handlers(&self) -> &Value<'p> {
        &self.handlers
    }

    /// Everything that the rest of the run depends on, as one value.
    pub fn state(&self, more: impl IntoIterator<Item = Value<'p>>) -> Value<'p> {
        let mut parts: Parts = smallvec![self.frames.clone(), self.handlers.clone(), self.value.clone()];
        parts.extend((!self.store.is_empty()).then(|| Value::data(Tag::Tuple, self.store.iter().cloned())));
        parts.extend(more);
        let env = self.code.map(|code| restricted(&self.env, code.unit, code.unit.layout().expr(code.id)));
        Value::new(Tag::State(self.code), parts, env.unwrap_or_default())
    }

    /// Makes about this many transitions.
    pub fn advance(&mut self, transitions: u32, observer: Observer<'_, 'p>) -> Progress<'p> {
        let end = self.transitions + u64::from(transitions);
        while self.transitions < end {
            self.transitions += 1;
            match self.code {
                Some(code) => self.evaluate(code, observer)?,
                None => self.pop(observer)?,
            }
        }
        Ok(())
    }

    /// Goes on to the next call, if one is near. A loop has far fewer states there than in all.
    pub fn advance_to_call(&mut self, observer: Observer<'_, 'p>) -> Progress<'p> {
        for _ in 0..256 {
            if self.code.is_some_and(|code| matches!(code.expr(), Expr::Apply { .. })) {
                break;
            }
            self.advance(1, observer)?;
        }
        Ok(())
    }

    fn evaluate(&mut self, code: Code<'p, ExprId>, observer: Observer<'_, 'p>) -> Progress<'p> {
        let unit = code.unit;
        let value = match code.expr() {
            Expr::Missing | Expr::Unit | Expr::Bool(_) | Expr::Int(_) | Expr::Local(_) | Expr::Lambda { .. } => {
                self.atom(code).ok_or_else(|| stuck(code))?
            }
            Expr::Def(item) => {
                self.code = Some(self.program.units.get(item).and_then(|unit| root(unit)).ok_or_else(|| stuck(code))?);
                self.env.clear();
                return Ok(());
            }
            Expr::Operation(operation) => Value::data(Tag::Operation(*operation, &unit.operations[operation]), []),
            Expr::Constructor(constructor) => match &unit.constructors[constructor] {
                (constructor, true) => Value::data(Tag::Construct(constructor), []),
                (constructor, false) => Value::data(Tag::Variant(constructor), []),
            },
            Expr::Builtin(builtin) => Value::data(Tag::Builtin(*builtin), []),
            Expr::Fail => return Err(Halt::Failed(code.point(), Fault::Fail, Value::Unit)),
            Expr::Any(ty) => {
                let domain = unit.domains.get(ty).ok_or_else(|| stuck(code))?;
                return Err(Halt::Choice(code.point(), Options::Domain(domain)));
            }
            Expr::Annotated { expr, .. } => {
                self.code = Some(code.part(*expr));
                return Ok(());
            }
            Expr::String(text) => Value::string(text.as_str()),
            Expr::Block { .. } => return self.enter_statement(code, 0),
            Expr::Tuple(_) | Expr::List(_) | Expr::Record { .. } | Expr::With { .. } => {
                return self.gather(code, Parts::new());
            }
            Expr::Apply { callee: first, .. }
            | Expr::If { condition: first, .. }
            | Expr::Match { scrutinee: first, .. }
            | Expr::Binary { left: first, .. }
            | Expr::And(first, _)
            | Expr::Or(first, _)
            | Expr::Field { record: first, .. }
            | Expr::Negate(first) => return self.operand(code, 0, *first, Parts::new(), observer),
            Expr::Assert(condition) | Expr::Assume(condition) => {
                observer(Event::Mark(code.point()));
                return self.operand(code, 0, *condition, Parts::new(), observer);
            }
        };
        self.give(value);
        Ok(())
    }

    /// Variables, literals and functions need no frame.
    fn atom(&self, code: Code<'p, ExprId>) -> Option<Value<'p>> {
        match code.expr() {
            Expr::Unit => Some(Value::Unit),
            Expr::Bool(value) => Some(Value::Bool(*value)),
            Expr::Int(value) => Some(Value::Int(*value)),
            Expr::Local(local) => self.env.iter().rev().find(|(name, _)| name == local).map(|(_, value)| value.clone()),
            Expr::Lambda { .. } => {
                Some(closure(code, 0, restricted(&self.env, code.unit, code.unit.layout().expr(code.id))))
            }
            Expr::Def(item) => {
                let (index, _, unit) = self.program.units.get_full(item)?;
                let lambda = || root(unit).filter(|root| matches!(root.expr(), Expr::Lambda { .. }));
                self.functions[index].get_or_init(|| Some(closure(lambda()?, 0, Env::new()))).clone()
            }
            _ => None,
        }
    }

    /// This recurses through [`Self::proceed`], so it is not for forms with any number of operands in a row.
    fn operand(
        &mut self,
        code: Code<'p, ExprId>,
        index: u32,
        operand: ExprId,
        operands: Parts<'p>,
        observer: Observer<'_, 'p>,
    ) -> Progress<'p> {
        match self.atom(code.part(operand)) {
            Some(value) => self.proceed(code, index, operands, value, observer),
            None => self.push(code, index, operand, operands),
        }
    }

    /// Goes on to `operand`, with a frame for the rest of `code`.
    fn push(&mut self, code: Code<'p, ExprId>, index: u32, operand: ExprId, operands: Parts<'p>) -> Progress<'p> {
        self.push_frame(code, index, operand, operands);
        self.code = Some(code.part(operand));
        Ok(())
    }

    fn push_frame(&mut self, code: Code<'p, ExprId>, index: u32, after: ExprId, mut parts: Parts<'p>) {
        let layout = code.unit.layout();
        let env = restricted(&self.env, code.unit, layout.expr(after).end..layout.expr(code.id).end);
        parts.push(mem::take(&mut self.frames));
        self.frames = Value::new(Tag::Frame(code, index), parts, env);
    }

    /// Gives the value at hand to the first frame.
    fn pop(&mut self, observer: Observer<'_, 'p>) -> Progress<'p> {
        let value = mem::take(&mut self.value);
        let Some((Tag::Frame(code, index), mut operands, env)) = mem::take(&mut self.frames).open() else {
            return self.leave_handler(value, observer);
        };
        self.frames = operands.pop().unwrap_or_default();
        self.env = env;
        self.proceed(code, index, operands, value, observer)
    }

    /// Goes on with `code`, whose operand at `index` has given `value`.
    fn proceed(
        &mut self,
        code: Code<'p, ExprId>,
        index: u32,
        mut operands: Parts<'p>,
        value: Value<'p>,
        observer: Observer<'_, 'p>,
    ) -> Progress<'p> {
        match (code.expr(), value) {
            (Expr::Tuple(_) | Expr::List(_) | Expr::Record { .. } | Expr::With { .. }, value) => {
                operands.push(value);
                return self.gather(code, operands);
            }
            (Expr::Field { field, .. }, Value::Object(record))
                if code.unit.records.get(&field.record).is_some_and(|names| record.tag == Tag::Record(names)) =>
            {
                self.give(record.parts[field.index as usize].clone());
            }
            (Expr::Apply { args, .. }, value) => {
                let call = Call { code, args, taken: index as usize / 2 };
                return match operands.pop() {
                    None => self.call(call, value, observer),
                    Some(function) => self.apply(call.next(), function, value, observer),
                };
            }
            // E-Ret
            (Expr::Block { statements, .. }, value) => {
                if let Statement::Let { pat, .. } = statements[index as usize] {
                    bind(code.unit, pat, value, &mut self.env)?;
                }
                return self.enter_statement(code, index + 1);
            }
            // E-IfTrue, E-IfFalse
            (Expr::If { then, otherwise, .. }, Value::Bool(condition)) => {
                match if condition { Some(*then) } else { *otherwise } {
                    Some(branch) => self.enter_branch(code.part(branch), observer),
                    None => self.give(Value::Unit),
                }
            }
            // After the scrutinee, the frame with index `n` awaits the guard of the `n`th arm, and holds the scrutinee.
            (Expr::Match { arms, .. }, value) => match (operands.pop(), value) {
                (None, scrutinee) => return self.try_arms(code, arms, 0, scrutinee, observer),
                (Some(_), Value::Bool(true)) => self.enter_branch(code.part(arms[index as usize - 1].body), observer),
                (Some(scrutinee), Value::Bool(false)) => return self.try_arms(code, arms, index, scrutinee, observer),
                _ => return Err(stuck(code)),
            },
            (Expr::Binary { op, right, .. }, value) => match operands.pop() {
                None => return self.operand(code, 1, *right, smallvec![value], observer),
                Some(left) => self.give(binary(code, *op, &left, &value)?),
            },
            (Expr::And(_, right), Value::Bool(true)) | (Expr::Or(_, right), Value::Bool(false)) => {
                self.code = Some(code.part(*right));
            }
            (Expr::And(..) | Expr::Or(..), Value::Bool(value)) => self.give(Value::Bool(value)),
            (Expr::Negate(_), Value::Int(value)) => self.give(Value::Int(value.wrapping_neg())),
            (Expr::Assert(condition) | Expr::Assume(condition), Value::Bool(true)) => {
                observer(Event::Mark(code.part(*condition).point()));
                self.give(Value::Unit);
            }
            (Expr::Assert(_), Value::Bool(false)) => {
                return Err(Halt::Failed(code.point(), Fault::Assertion, Value::Unit));
            }
            (Expr::Assume(_), Value::Bool(false)) => return Err(Halt::Stopped(code.point())),
            _ => return Err(stuck(code)),
        }
        Ok(())
    }

    fn enter_branch(&mut self, branch: Code<'p, ExprId>, observer: Observer<'_, 'p>) {
        observer(Event::Mark(branch.point()));
        self.code = Some(branch);
    }

    fn enter_statement(&mut self, block: Code<'p, ExprId>, first: u32) -> Progress<'p> {
        let Expr::Block { statements, tail } = block.expr() else { return Err(stuck(block)) };
        for (index, statement) in (first..).zip(&statements[first as usize..]) {
            match statement {
                Statement::Let { value, .. } | Statement::Drop(value) => {
                    return self.push(block, index, *value, Parts::new());
                }
                Statement::LetRec(members) => {
                    let (Some(first), Some(last)) = (members.first(), members.last()) else { continue };
                    let layout = block.unit.layout();
                    let env = restricted(&self.env, block.unit, layout.expr(first.1).start..layout.expr(last.1).end);
                    let variables = Value::new(Tag::Variables, Parts::new(), env);
                    let rest = layout.expr(last.1).end..layout.expr(block.id).end;
                    bind_group(block, index, &variables, rest, &mut self.env);
                }
            }
        }
        self.code = Some(block.part(*tail));
        Ok(())
    }
}

fn root(unit: &Unit) -> Option<Code<'_, ExprId>> {
    let Root::Expr(id) = unit.body.root else { return None };
    Some(Code { unit, id })
}

fn stuck<'p>(code: Code<'p, ExprId>) -> Halt<'p> {
    Halt::Stuck(Stuck { at: code.point(), operation: None, declaration: None })
}

#[inline]
fn bind<'p>(unit: &'p Unit, pat: PatId, value: Value<'p>, env: &mut Env<'p>) -> Progress<'p> {
    if let Pat::Bind(local) = unit.body.pats[pat] {
        env.push((local, value));
        return Ok(());
    }
    let at = Point { item: unit.item, node: Node::Pat(pat) };
    match pattern::bind(unit, pat, &value, env) {
        Some(true) => Ok(()),
        Some(false) => Err(Halt::Failed(at, Fault::NoMatch, value)),
        None => Err(Halt::Stuck(Stuck { at, operation: None, declaration: None })),
    }
}

#[inline]
fn restricted<'p>(env: &Env<'p>, unit: &Unit, range: Range<u32>) -> Env<'p> {
    let (layout, mut kept) = (unit.layout(), Env::new());
    for (local, value) in env {
        if layout.is_used(*local, &range) {
            kept.push((*local, value.clone()));
        }
    }
    kept
}

fn closure<'p>(lambda: Code<'p, ExprId>, given: u32, env: Env<'p>) -> Value<'p> {
    Value::new(Tag::Closure(lambda, given), Parts::new(), env)
}

/// Binds those members of a `let rec` that are used in `range`.
fn bind_group<'p>(
    block: Code<'p, ExprId>,
    statement: u32,
    variables: &Value<'p>,
    range: Range<u32>,
    env: &mut Env<'p>,
) {
    for (member, &(pat, _)) in (0..).zip(group(block, statement)) {
        if let Pat::Bind(local) = block.unit.body.pats[pat]
            && block.unit.layout().is_used(local, &range)
        {
            env.push((local, Value::data(Tag::Recursive { block, statement, member }, [variables.clone()])));
        }
    }
}

fn group<'p>(block: Code<'p, ExprId>, statement: u32) -> &'p [(PatId, ExprId)] {
    match block.expr() {
        Expr::Block { statements, .. } if let Statement::LetRec(members) = &statements[statement as usize] => members,
        _ => &[],
    }
}

fn binary<'p>(
    code: Code<'p, ExprId>,
    op: BinaryOp,
    left: &Value<'p>,
    right: &Value<'p>,
) -> Result<Value<'p>, Halt<'p>> {
    Ok(match (op, left, right) {
        (BinaryOp::Equal, ..) => Value::Bool(left.compare(right).ok_or_else(|| stuck(code))?.is_eq()),
        (BinaryOp::NotEqual, ..) => Value::Bool(left.compare(right).ok_or_else(|| stuck(code))?.is_ne()),
        (BinaryOp::Divide | BinaryOp::Remainder, Value::Int(_), Value::Int(0)) => {
            return Err(Halt::Failed(code.point(), Fault::DivisionByZero, Value::Unit));
        }
        (BinaryOp::Add, Value::Int(left), Value::Int(right)) => Value::Int(left.wrapping_add(*right)),
        (BinaryOp::Subtract, Value::Int(left), Value::Int(right)) => Value::Int(left.wrapping_sub(*right)),
        (BinaryOp::Multiply, Value::Int(left), Value::Int(right)) => Value::Int(left.wrapping_mul(*right)),
        (BinaryOp::Divide, Value::Int(left), Value::Int(right)) => Value::Int(left.wrapping_div_euclid(*right)),
        (BinaryOp::Remainder, Value::Int(left), Value::Int(right)) => Value::Int(left.wrapping_rem_euclid(*right)),
        (BinaryOp::Less, Value::Int(left), Value::Int(right)) => Value::Bool(left < right),
        (BinaryOp::LessEqual, Value::Int(left), Value::Int(right)) => Value::Bool(left <= right),
        (BinaryOp::Greater, Value::Int(left), Value::Int(right)) => Value::Bool(left > right),
        (BinaryOp::GreaterEqual, Value::Int(left), Value::Int(right)) => Value::Bool(left >= right),
        _ => return Err(stuck(code)),
    })
}
