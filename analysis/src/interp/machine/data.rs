//! The transitions that build data from many operands, and that pick the arm of a `match`.

use smallvec::smallvec;

use super::{Fault, Halt, Machine, Observer, Progress, stuck};
use crate::interp::heap::{Code, Env, Parts, Tag, Value};
use crate::interp::pattern;
use crate::term::{Arm, Expr, ExprId};

impl<'p> Machine<'p> {
    /// Goes on to the next operand of a tuple, list, record or `with`. After the last, it puts them together.
    pub(super) fn gather(&mut self, code: Code<'p, ExprId>, operands: Parts<'p>) -> Progress<'p> {
        let done = operands.len();
        let next = match code.expr() {
            Expr::Tuple(parts) | Expr::List(parts) | Expr::With { args: parts, .. } => parts.get(done).copied(),
            Expr::Record { base, fields, .. } => {
                base.iter().copied().chain(fields.iter().map(|field| field.1)).nth(done)
            }
            _ => None,
        };
        if let Some(next) = next {
            return self.push(code, done as u32, next, operands);
        }
        match code.expr() {
            Expr::With { handler, body, .. } => return self.install(code, *handler, operands, *body),
            Expr::List(_) => self.give(Value::list(operands.into_iter(), Value::nil())),
            Expr::Record { record, base, fields } => {
                let names = code.unit.records.get(record).ok_or_else(|| stuck(code))?;
                let mut operands = operands.into_iter();
                let mut parts = match base.and_then(|_| operands.next()).map(Value::open) {
                    None => smallvec![Value::Unit; names.len()],
                    Some(Some((tag, parts, _))) if tag == Tag::Record(names) => parts,
                    Some(_) => return Err(stuck(code)),
                };
                fields.iter().zip(operands).for_each(|(&(index, _), value)| parts[index as usize] = value);
                self.give(Value::new(Tag::Record(names), parts, Env::new()));
            }
            _ => self.give(Value::new(Tag::Tuple, operands, Env::new())),
        }
        Ok(())
    }

    /// Tries the arms from the one at `first`.
    pub(super) fn try_arms(
        &mut self,
        code: Code<'p, ExprId>,
        arms: &[Arm],
        first: u32,
        scrutinee: Value<'p>,
        observer: Observer<'_, 'p>,
    ) -> Progress<'p> {
        for (index, arm) in (first..).zip(&arms[first as usize..]) {
            if pattern::bind(code.unit, arm.pat, &scrutinee, &mut self.env).ok_or_else(|| stuck(code))? {
                match arm.guard {
                    Some(guard) => return self.push(code, index + 1, guard, smallvec![scrutinee]),
                    None => self.enter_branch(code.part(arm.body), observer),
                }
                return Ok(());
            }
        }
        Err(Halt::Failed(code.point(), Fault::NoMatch, scrutinee))
    }
}
