//! Choices written as source, as `--choices` takes them.

use std::sync::Arc;

use ansa_reach::Value;
use ansa_reach::ir::Constructor;
use ansa_syntax::ast::{self, LiteralValue};
use smol_str::SmolStr;

/// Values drop recursively. No type that `any` takes is as deep as this.
const MAX_DEPTH: u32 = 500;

/// Reads `true;3;Some false`. The error is the first choice that is not a value.
pub fn parse_choices(text: &str) -> Result<Vec<Value>, &str> {
    let choices = text.split(';').map(str::trim).filter(|choice| !choice.is_empty());
    choices.map(|choice| parse_choice(choice).ok_or(choice)).collect()
}

fn parse_choice(text: &str) -> Option<Value> {
    // The language has no `+3`, but scripts may write it.
    let text =
        text.strip_prefix('+').filter(|rest| rest.starts_with(|first: char| first.is_ascii_digit())).unwrap_or(text);
    let parse = ansa_syntax::parse(&format!("check choice = {text}"));
    let mut items = parse.file().items();
    match (items.next(), items.next(), parse.errors()) {
        (Some(ast::Item::Check(check)), None, []) => value(check.body()?, 0),
        _ => None,
    }
}

fn value(expr: ast::Expr, depth: u32) -> Option<Value> {
    let part = |part: ast::Expr| (depth < MAX_DEPTH).then(|| value(part, depth + 1))?;
    Some(match expr {
        ast::Expr::Literal(literal) => match literal.value() {
            LiteralValue::Unit => Value::Unit,
            LiteralValue::Bool(value) => Value::Bool(value),
            LiteralValue::Int(value) => Value::Int(value),
        },
        ast::Expr::Negate(negation) => match part(negation.operand()?)? {
            Value::Int(value) => Value::Int(value.wrapping_neg()),
            _ => return None,
        },
        ast::Expr::Paren(paren) => part(paren.expr()?)?,
        ast::Expr::Tuple(tuple) => Value::Tuple(tuple.fields().map(part).collect::<Option<_>>()?),
        ast::Expr::Record(record) if record.base().is_none() => {
            let field = |field: ast::RecordField| Some((field.name()?.text().into(), part(field.value()?)?));
            Value::Record(record.fields().map(field).collect::<Option<_>>()?)
        }
        ast::Expr::Constructor(name) => Value::Variant(constructor(&name)?, None),
        ast::Expr::Apply(apply) => {
            let mut args = apply.args();
            let (Some(ast::Expr::Constructor(name)), Some(payload), None) = (apply.callee(), args.next(), args.next())
            else {
                return None;
            };
            // A payload's own parentheses are not another level.
            let payload = if let ast::Expr::Paren(paren) = &payload { paren.expr()? } else { payload };
            Value::Variant(constructor(&name)?, Some(Arc::new(part(payload)?)))
        }
        _ => return None,
    })
}

/// A choice is matched to its type by name alone.
fn constructor(name: &ast::ConstructorExpr) -> Option<Arc<Constructor>> {
    Some(Arc::new(Constructor { variant: SmolStr::default(), tag: 0, name: name.name()?.text().into() }))
}
