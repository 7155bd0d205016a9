//! Chooses line breaks, in linear time and without recursion.
//!
//! It differs from the usual Wadler printers in what the style needs: indentation is relative to the line on which a
//! group starts, a group can let its last part hang over, and a comment at the end of a line takes no room.

const WIDTH: usize = 100;
const STEP: usize = 2;
/// Without a bound, deep nesting would make the output quadratic.
const MAX_INDENT: usize = 80;

#[derive(Clone, Copy)]
pub(super) enum Op<'a> {
    Text(&'a str),
    /// A comment that runs to the end of the line.
    LineComment(&'a str),
    /// Printed only if the group is broken.
    IfBroken(&'static str),
    Break(Break),
    /// Opens a group. All of its breaks are taken, unless it fits on the line.
    Begin,
    /// What follows in this group may be broken without breaking the group.
    Hug,
    End,
}

#[derive(Clone, Copy)]
pub(super) struct Break {
    pub(super) when: When,
    /// What is printed if it is not taken.
    pub(super) flat: &'static str,
    pub(super) indent: Indent,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum When {
    Never,
    Always,
    /// Always, and it leaves a blank line.
    Blank,
    GroupBroken,
    /// The same, but not after a `)` that stands alone under the group's start.
    GroupBrokenUnlessClosed,
    /// If the group is broken, and what follows up to the next chance to break does not fit on the line.
    LineFull,
    /// If the current line is indented more than the group's first.
    Indented,
}

/// Relative to the line on which the group starts.
#[derive(Clone, Copy)]
pub(super) enum Indent {
    Steps(usize),
    /// One step if the group starts in the middle of that line.
    Hanging,
}

#[derive(Clone, Copy, Default)]
struct Group {
    indent: usize,
    starts_line: bool,
    broken: bool,
}

pub(super) fn print(ops: &[Op<'_>], line_end: &str) -> String {
    let widths = needed_widths(ops);
    let mut out = String::new();
    let (mut group, mut outer) = (Group::default(), Vec::new());
    let (mut line_start, mut indent, mut column) = (0, 0, 0);
    for (op, needed) in ops.iter().zip(widths) {
        let text = match *op {
            Op::Text(text) | Op::LineComment(text) => text,
            Op::IfBroken(text) if group.broken => text,
            Op::IfBroken(_) | Op::Hug => continue,
            Op::Begin => {
                outer.push(group);
                group = Group { indent, starts_line: column == indent, broken: needed > WIDTH.saturating_sub(column) };
                continue;
            }
            Op::End => {
                group = outer.pop().unwrap_or_default();
                continue;
            }
            Op::Break(it) => {
                let taken = match it.when {
                    When::Never => false,
                    When::Always | When::Blank => true,
                    When::GroupBroken => group.broken,
                    When::GroupBrokenUnlessClosed => {
                        group.broken && !(indent == group.indent && &out[line_start + indent..] == ")")
                    }
                    When::LineFull => group.broken && needed > WIDTH.saturating_sub(column),
                    When::Indented => indent > group.indent,
                };
                if taken {
                    let steps = match it.indent {
                        Indent::Steps(steps) => steps,
                        Indent::Hanging => usize::from(!group.starts_line),
                    };
                    out.push_str(&line_end.repeat(if it.when == When::Blank { 2 } else { 1 }));
                    line_start = out.len();
                    indent = (group.indent + steps * STEP).min(MAX_INDENT);
                    column = indent;
                    out.extend(std::iter::repeat_n(' ', indent));
                    continue;
                }
                it.flat
            }
        };
        out.push_str(text);
        column = match text.rfind(['\r', '\n']) {
            Some(at) => width(&text[at + 1..]),
            None => column + width(text),
        };
    }
    out
}

/// For each `Begin`, the room that the group needs to stay unbroken: its own text, and what follows up to the next
/// chance to break. For each `LineFull` break, the room that it needs not to be taken.
fn needed_widths(ops: &[Op<'_>]) -> Vec<usize> {
    let mut until_break = vec![0; ops.len() + 1];
    for (index, op) in ops.iter().enumerate().rev() {
        until_break[index] = match *op {
            Op::Break(it) if !matches!(it.when, When::Never | When::Indented) => 0,
            Op::Text(text) | Op::IfBroken(text) => width(text) + until_break[index + 1],
            _ => flat_width(op) + until_break[index + 1],
        };
    }
    let mut widths = vec![0; ops.len()];
    let mut open: Vec<Option<(usize, usize)>> = Vec::new();
    let mut total = 0;
    for (index, op) in ops.iter().enumerate() {
        total += flat_width(op);
        let measured = match op {
            Op::Begin => {
                open.push(Some((index, total)));
                None
            }
            Op::Hug => open.last_mut().and_then(Option::take),
            Op::End => open.pop().flatten(),
            Op::Break(Break { when: When::LineFull, flat, .. }) => {
                widths[index] = flat.len() + until_break[index + 1];
                None
            }
            _ => None,
        };
        if let Some((begin, before)) = measured {
            widths[begin] = total - before + until_break[index];
        }
    }
    widths
}

fn flat_width(op: &Op<'_>) -> usize {
    match *op {
        Op::Text(text) => width(text),
        Op::Break(Break { when: When::Always | When::Blank, .. }) => WIDTH + 1,
        Op::Break(it) => it.flat.len(),
        _ => 0,
    }
}

fn width(text: &str) -> usize {
    text.chars().count()
}
