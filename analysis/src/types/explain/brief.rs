//! Types as messages show them: short, with no effects, and with `_` for what is not known.

use super::Explainer;
use crate::types::graph::{Shape, Ty};

const MAX_DEPTH: usize = 4;
const MAX_WIDTH: usize = 6;

impl Explainer<'_> {
    pub(super) fn brief(&self, ty: Ty) -> String {
        self.brief_within(ty, MAX_DEPTH)
    }

    pub(super) fn brief_within(&self, ty: Ty, depth: usize) -> String {
        if depth == 0 && !self.graph.parts(ty).is_empty() {
            return "…".to_owned();
        }
        self.layout(ty, &mut |part| self.brief_within(part, depth - 1))
    }

    /// The head of a value type around its parts, which `part` shows.
    pub(super) fn layout(&self, ty: Ty, part: &mut dyn FnMut(Ty) -> String) -> String {
        let parts = self.graph.parts(ty);
        let wrap = |text: String, is_needed: bool| if is_needed { format!("({text})") } else { text };
        match self.graph.shape(ty) {
            Shape::Unit => "unit".to_owned(),
            Shape::Bool => "bool".to_owned(),
            Shape::Int => "int".to_owned(),
            Shape::Never => "never".to_owned(),
            Shape::Variant(item) => parts.iter().take(MAX_WIDTH).fold(self.name(item).to_owned(), |text, &arg| {
                let arg = part(arg);
                let is_spaced = arg.contains(' ') && self.graph.shape(parts[0]) != Shape::Tuple;
                format!("{text} {}", wrap(arg, is_spaced))
            }),
            Shape::Tuple => {
                let shown: Vec<String> = parts.iter().take(MAX_WIDTH).map(|&ty| part(ty)).collect();
                format!("({}{})", shown.join(", "), if parts.len() > MAX_WIDTH { ", …" } else { "" })
            }
            Shape::Function => {
                let param = part(parts[0]);
                let is_arrow = self.graph.shape(parts[0]) == Shape::Function && param.contains('→');
                format!("{} → {}", wrap(param, is_arrow), part(parts[1]))
            }
            _ => "_".to_owned(),
        }
    }

    /// A type as a noun: "an `int`", "a function `int → bool`".
    pub(super) fn noun(&self, ty: Ty) -> String {
        let text = self.brief(ty);
        match self.graph.shape(ty) {
            Shape::Function if text == "_ → _" => "a function".to_owned(),
            Shape::Function => format!("a function `{text}`"),
            Shape::Tuple => format!("a tuple `{text}`"),
            Shape::Unit => "`unit`".to_owned(),
            Shape::Pure => "pure".to_owned(),
            Shape::Changes => "effectful".to_owned(),
            _ if text.starts_with(['a', 'e', 'i', 'o']) => format!("an `{text}`"),
            _ => format!("a `{text}`"),
        }
    }
}
