//! The transitions that apply functions.
//!
//! `f a b` is `(f a) b`. So the even frames of an application await a function, and the odd ones its argument.

use smallvec::smallvec;

use super::{Event, Machine, Observer, Progress, bind, bind_group, closure, group, stuck};
use crate::interp::heap::{Code, Env, Object, Parts, Tag, Value};
use crate::term::{Expr, ExprId};

/// An application, and how many of its arguments have been evaluated.
#[derive(Clone, Copy)]
pub(super) struct Call<'p> {
    pub code: Code<'p, ExprId>,
    pub args: &'p [ExprId],
    pub taken: usize,
}

impl<'p> Call<'p> {
    pub fn next(self) -> Call<'p> {
        Call { taken: self.taken + 1, ..self }
    }

    fn argument(self) -> Option<Code<'p, ExprId>> {
        self.args.get(self.taken).map(|&id| self.code.part(id))
    }
}

impl<'p> Machine<'p> {
    /// Goes on to the next argument, which is for `function`.
    pub(super) fn call(&mut self, call: Call<'p>, function: Value<'p>, observer: Observer<'_, 'p>) -> Progress<'p> {
        match call.argument().and_then(|argument| self.atom(argument)) {
            Some(argument) => self.apply(call.next(), function, argument, observer),
            None => self.await_argument(call, function),
        }
    }

    pub(super) fn apply(
        &mut self,
        call: Call<'p>,
        function: Value<'p>,
        argument: Value<'p>,
        observer: Observer<'_, 'p>,
    ) -> Progress<'p> {
        let at = call.code;
        let function = function.object().ok_or_else(|| stuck(at))?;
        if let Tag::Closure(lambda, given) = function.tag {
            return self.enter_lambda(call, lambda, given, function.variables(), argument, observer);
        }
        // E-RecApp
        if let Tag::Recursive { block, statement, member } = function.tag {
            let (lambda, variables) = (block.part(group(block, statement)[member as usize].1), &function.parts[0]);
            let mut env = variables.object().map(Object::variables).unwrap_or_default();
            bind_group(block, statement, variables, block.unit.layout().expr(lambda.id), &mut env);
            return self.enter_lambda(call, lambda, 0, env, argument, observer);
        }
        self.await_function(call);
        match (function.tag, argument) {
            (Tag::Operation(operation, name), argument) => {
                return self.perform(at, operation, name, argument, observer);
            }
            (Tag::Continuation, argument) => {
                observer(Event::Resume { value: argument.clone(), at: at.point(), in_force: self.handlers.clone() });
                for [inside, handler] in function.parts.as_chunks().0.iter().rev() {
                    self.enter_handler(handler.clone(), inside.clone());
                }
                self.give(argument);
            }
            (Tag::Construct(constructor), payload) => self.give(Value::data(Tag::Variant(constructor), [payload])),
            (Tag::Builtin(builtin), argument) => {
                let args: Parts<'p> = function.parts.iter().cloned().chain([argument]).collect();
                if args.len() == builtin.arity() {
                    return self.run_builtin(at, builtin, &args, observer);
                }
                self.give(Value::data(Tag::Builtin(builtin), args));
            }
            _ => return Err(stuck(at)),
        }
        Ok(())
    }

    /// E-LamApp, for `argument` and for as many atoms after it as the lambda has parameters left.
    fn enter_lambda(
        &mut self,
        mut call: Call<'p>,
        lambda: Code<'p, ExprId>,
        mut given: u32,
        mut env: Env<'p>,
        mut argument: Value<'p>,
        observer: Observer<'_, 'p>,
    ) -> Progress<'p> {
        let Expr::Lambda { params, body } = lambda.expr() else { return Err(stuck(lambda)) };
        loop {
            bind(lambda.unit, params[given as usize], argument, &mut env)?;
            given += 1;
            if given as usize == params.len() {
                break;
            }
            match call.argument().and_then(|next| self.atom(next)) {
                Some(next) => {
                    // Limits count transitions, so one must not do the work of many.
                    self.transitions += 2;
                    (call, argument) = (call.next(), next);
                }
                None => {
                    let layout = lambda.unit.layout();
                    let rest = layout.expr(lambda.id);
                    env.retain(|(local, _)| layout.is_used(*local, &rest));
                    return self.await_argument(call, closure(lambda, given, env));
                }
            }
        }
        self.await_function(call);
        self.env = env;
        if lambda.unit.answer_functions.contains(body) {
            observer(Event::Mark(lambda.part(*body).point()));
        }
        self.code = Some(lambda.part(*body));
        Ok(())
    }

    /// With no argument left, `function` is the result.
    fn await_argument(&mut self, call: Call<'p>, function: Value<'p>) -> Progress<'p> {
        match call.argument() {
            Some(argument) => return self.push(call.code, 2 * call.taken as u32 + 1, argument.id, smallvec![function]),
            None => self.give(function),
        }
        Ok(())
    }

    /// A call in tail position needs no frame.
    fn await_function(&mut self, call: Call<'p>) {
        if call.taken < call.args.len() {
            self.push_frame(call.code, 2 * call.taken as u32, call.args[call.taken - 1], Parts::new());
        }
    }
}
