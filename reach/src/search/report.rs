//! What a check finds out.

use std::fmt;

use crate::ir::Primitive;
use crate::ir::type_check::TypeError;
use crate::ir::value::{Place, Value};
use crate::vm::budget::Reason;
use crate::vm::code::{Address, Code, Instruction};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Decision {
    pub report: Report,
    /// The search that made the report complete: one that found everything, or whose over-approximation was filled.
    pub finished_by: Option<&'static str>,
}

/// A bug in the checker or in the producer of its program. Nothing that the check has found can be trusted.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum InternalError {
    IllTyped(TypeError),
    /// A finding lies outside an over-approximation.
    SearchesDisagree,
}

impl fmt::Display for InternalError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            InternalError::IllTyped(error) => write!(f, "the handler-free program is not simply typed ({error})"),
            InternalError::SearchesDisagree => f.write_str("one search found something that another had ruled out"),
        }
    }
}

impl std::error::Error for InternalError {}

/// Everything listed happens in some run. Unless the report is `incomplete`, nothing else does.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Report {
    /// One per site, sorted by place.
    pub failures: Vec<Failure>,
    /// Sorted.
    pub results: Vec<Value>,
    /// The marks that ran, sorted.
    pub marks: Vec<Place>,
    pub incomplete: Option<Incomplete>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Failure {
    pub place: Place,
    /// `None` when the run has too many choices or too many steps to replay.
    pub witness: Option<Witness>,
}

/// A run that fails.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Witness {
    /// One for each `Any` and `AnyInt`, in the order run.
    pub choices: Vec<Value>,
    /// About how many calls the run makes.
    pub steps: u64,
}

impl Witness {
    pub(crate) const MAX_STEPS: u32 = 50_000_000;
    pub(crate) const MAX_CHOICES: usize = 2_000_000;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Incomplete {
    pub reason: Reason,
    pub growth: Option<Growth>,
}

/// The likeliest cause of a spent budget.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Growth {
    pub definition: u32,
    pub kind: GrowthKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum GrowthKind {
    /// Its arithmetic keeps giving new integers.
    Integers,
    /// It chooses among too many values.
    Choices,
    /// It is called with ever more functions.
    Closures,
    /// It is called with ever more data.
    States,
    /// It makes ever longer lists.
    Lists,
    /// It makes ever longer strings.
    Strings,
    /// It makes ever deeper values of a recursive type.
    Data,
    /// It holds ever more cells.
    Cells,
    /// Ever more of its calls or handlers wait for a result.
    Stack,
}

impl Growth {
    /// Blames the instruction at `pc` for what it makes.
    pub(crate) fn at(code: &Code, pc: Address) -> Growth {
        let kind = match code.instructions[pc] {
            Instruction::Choose { .. } => GrowthKind::Choices,
            Instruction::Binary { .. } => GrowthKind::Integers,
            Instruction::Primitive { op: Primitive::Cons | Primitive::Append | Primitive::Chars, .. } => {
                GrowthKind::Lists
            }
            Instruction::Primitive { op: Primitive::Concat | Primitive::Show, .. } => GrowthKind::Strings,
            Instruction::Make { .. } => GrowthKind::Data,
            _ => GrowthKind::States,
        };
        Growth { definition: code.definition_at(pc), kind }
    }
}
