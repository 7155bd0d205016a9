//! Long types, broken over lines. On one line they read exactly as they display.

use ansa_analysis::types::{Computation, Effect, Type};
use pretty::RcDoc;

type Doc = RcDoc<'static>;

/// Hovers are about this wide before they wrap.
const WIDTH: usize = 72;
const INDENT: isize = 2;

/// `head : C`, or `C` alone if there is no head.
pub(crate) fn of_computation(head: &str, computation: &Computation) -> String {
    render(head, computation_doc(computation))
}

pub(crate) fn of_value(head: &str, value: &Type) -> String {
    render(head, value_doc(value))
}

fn render(head: &str, doc: Doc) -> String {
    let doc = match head {
        "" => doc,
        _ => Doc::text(format!("{head} :")).append(Doc::line().append(doc).nest(INDENT)).group(),
    };
    doc.pretty(WIDTH).to_string()
}

fn computation_doc(computation: &Computation) -> Doc {
    let value = match computation.value {
        Type::Function(..) => parenthesised(value_doc(&computation.value)),
        _ => value_doc(&computation.value),
    };
    value.append("/").append(match &computation.effect {
        Effect::Pure => Doc::text("∅"),
        Effect::Open => Doc::text("_"),
        Effect::Changes { before, after, .. } => {
            parenthesised(computation_doc(before).append(Doc::line()).append("⇒ ").append(computation_doc(after)))
        }
    })
}

fn value_doc(value: &Type) -> Doc {
    ansa_host::recurse(|| match value {
        Type::Variant(name, arguments) => arguments.iter().fold(Doc::text(name.to_string()), |doc, argument| {
            let is_atom = match argument {
                Type::Function(..) => false,
                Type::Variant(_, arguments) => arguments.is_empty(),
                _ => true,
            };
            doc.append(" ").append(if is_atom { value_doc(argument) } else { parenthesised(value_doc(argument)) })
        }),
        Type::Tuple(parts) => {
            parenthesised(Doc::intersperse(parts.iter().map(value_doc), Doc::text(",").append(Doc::line())))
        }
        Type::Function(parameter, result) => {
            let parameter = match **parameter {
                Type::Function(..) => parenthesised(value_doc(parameter)),
                _ => value_doc(parameter),
            };
            parameter.append(Doc::line()).append("→ ").append(computation_doc(result)).group()
        }
        _ => Doc::as_string(value),
    })
}

fn parenthesised(inner: Doc) -> Doc {
    Doc::text("(").append(Doc::line_().append(inner).nest(INDENT)).append(Doc::line_()).append(")").group()
}
