//! Types at the width of a hover.

use ansa_analysis::types::{Computation, Type};

/// Hovers are about this wide before they wrap.
const WIDTH: usize = 72;

/// `head : C`, or `C` alone if there is no head.
pub(crate) fn of_computation(head: &str, computation: &Computation) -> String {
    computation.layout(head, WIDTH)
}

pub(crate) fn of_value(head: &str, value: &Type) -> String {
    value.layout(head, WIDTH)
}
