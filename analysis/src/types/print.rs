//! The one printer of types, for messages, hover, hints and the command line.

use std::fmt;

use pretty::RcDoc;

use super::shown::{Computation, Effect, Type};

type Doc = RcDoc<'static>;

const INDENT: isize = 2;
const ONE_LINE: usize = usize::MAX / 2;

impl Type {
    /// `head : T`, or `T` alone if `head` is empty, broken into lines of about `width` columns.
    pub fn layout(&self, head: &str, width: usize) -> String {
        headed(head, value(self)).pretty(width).to_string()
    }
}

impl Computation {
    /// As [`Type::layout`].
    pub fn layout(&self, head: &str, width: usize) -> String {
        headed(head, computation(self)).pretty(width).to_string()
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        value(self).render_fmt(ONE_LINE, f)
    }
}

impl fmt::Display for Computation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        computation(self).render_fmt(ONE_LINE, f)
    }
}

fn headed(head: &str, doc: Doc) -> Doc {
    match head {
        "" => doc,
        _ => Doc::text(format!("{head} :")).append(Doc::line().append(doc).nest(INDENT)).group(),
    }
}

fn computation(ty: &Computation) -> Doc {
    let effect = match &ty.effect {
        Effect::Omitted => return value(&ty.value),
        Effect::Pure => Doc::text("∅"),
        Effect::Open | Effect::Performs { .. } => Doc::text("_"),
        Effect::Changes { before, after, .. } => {
            parenthesised(computation(before).append(Doc::line()).append("⇒ ").append(computation(after)))
        }
    };
    operand(&ty.value).append("/").append(effect)
}

fn value(ty: &Type) -> Doc {
    ansa_host::recurse(|| match ty {
        Type::Unit => Doc::text("unit"),
        Type::Bool => Doc::text("bool"),
        Type::Int => Doc::text("int"),
        Type::String => Doc::text("string"),
        Type::List(element) => Doc::text("list ").append(argument(element)),
        Type::Ref(contents) => Doc::text("ref ").append(argument(contents)),
        Type::Never => Doc::text("never"),
        Type::Hole => Doc::text("_"),
        Type::Placeholder(text) => Doc::text(*text),
        Type::Variable(name) => Doc::text(format!("'{name}")),
        Type::Variant(name, args) => {
            args.iter().fold(Doc::as_string(name), |doc, arg| doc.append(" ").append(argument(arg)))
        }
        Type::Tuple(parts) => {
            parenthesised(Doc::intersperse(parts.iter().map(value), Doc::text(",").append(Doc::line())))
        }
        Type::Function(param, result) => {
            operand(param).append(Doc::line()).append("→ ").append(computation(result)).group()
        }
    })
}

/// What stands left of `→` or `/`.
fn operand(ty: &Type) -> Doc {
    if matches!(ty, Type::Function(..)) { parenthesised(value(ty)) } else { value(ty) }
}

/// What follows the name of a type.
fn argument(ty: &Type) -> Doc {
    match ty {
        Type::Variant(_, args) if !args.is_empty() => parenthesised(value(ty)),
        Type::List(_) | Type::Ref(_) => parenthesised(value(ty)),
        _ => operand(ty),
    }
}

fn parenthesised(inner: Doc) -> Doc {
    Doc::text("(").append(Doc::line_().append(inner).nest(INDENT)).append(Doc::line_()).append(")").group()
}
