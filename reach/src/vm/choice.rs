//! The values of one `any` or `any_int`, by number, so that they need never be listed.

use crate::vm::code::{Code, ConstructorId, DomainId, Form};
use crate::vm::heap::{self, Heap, Kind, Word, header};

#[derive(Clone, Copy)]
pub(crate) enum Choice {
    Domain(DomainId),
    Range(i32, i32),
}

/// No budget would cover a choice among more values. It is sampled, and the check stays incomplete.
const TOO_WIDE: u64 = 1 << 28;
/// From this width on, the values that most often fail are tried first.
const WIDE: u64 = 1 << 12;

impl Choice {
    pub(crate) fn size(self, code: &Code) -> u64 {
        match self {
            Choice::Domain(domain) => code.domains[domain].size,
            Choice::Range(low, high) => (i64::from(high) - i64::from(low) + 1).max(0) as u64,
        }
    }

    pub(crate) fn is_too_wide(self, code: &Code) -> bool {
        self.size(code) > TOO_WIDE
    }

    /// How many numbers [`Choice::nth`] takes to give every value. Some values come twice.
    pub(crate) fn count(self, code: &Code) -> u64 {
        self.size(code).saturating_add(self.guesses(code))
    }

    fn guesses(self, code: &Code) -> u64 {
        match self {
            _ if self.size(code) < WIDE => 0,
            Choice::Domain(_) => 2,
            Choice::Range(..) => 3 + 6 * code.literals.len() as u64,
        }
    }

    pub(crate) fn nth(self, code: &Code, heap: &mut Heap, number: u64) -> Word {
        let rest = number.checked_sub(self.guesses(code));
        let sampled = self.is_too_wide(code);
        match (self, rest) {
            (Choice::Domain(domain), None) => extreme(code, heap, domain, number == 1),
            (Choice::Domain(domain), Some(rest)) if sampled && rest % 2 == 1 => {
                scattered(code, heap, domain, &mut { rest })
            }
            (Choice::Domain(domain), Some(rest)) => member(code, heap, domain, if sampled { rest / 2 } else { rest }),
            (Choice::Range(low, high), None) => {
                let guess = match number.checked_sub(3) {
                    None => [0, low, high][number as usize],
                    Some(number) => {
                        let near = code.literals[number as usize / 6].wrapping_add([0, 1, -1][number as usize % 3]);
                        if number % 6 < 3 { near } else { near.wrapping_neg() }
                    }
                };
                heap.int(guess.clamp(low, high))
            }
            (Choice::Range(low, high), Some(rest)) if sampled => {
                let step = (rest / 2) as i32;
                let value = 0.clamp(low, high).saturating_add(if rest % 2 == 0 { step } else { -step });
                heap.int(value.clamp(low, high))
            }
            (Choice::Range(low, _), Some(rest)) => heap.int(low + rest as i32),
        }
    }
}

fn member(code: &Code, heap: &mut Heap, domain: DomainId, mut number: u64) -> Word {
    let size = |domain: DomainId| code.domains[domain].size;
    ansa_host::recurse(|| match &code.domains[domain].form {
        Form::Unit => heap::UNIT,
        Form::Bool => heap::boolean(number == 1),
        Form::Tuple(header, parts) => {
            let mut object = vec![*header; parts.len() + 1];
            for (slot, &part) in object[1..].iter_mut().zip(parts).rev() {
                *slot = member(code, heap, part, number % size(part));
                number /= size(part);
            }
            heap.make(&object)
        }
        Form::Variant(cases) => {
            for &(constructor, payload) in cases {
                match number.checked_sub(payload.map_or(1, size)) {
                    Some(rest) => number = rest,
                    None => {
                        let payload = payload.map(|payload| member(code, heap, payload, number));
                        return construct(heap, constructor, payload);
                    }
                }
            }
            unreachable!("the number is below the domain's size")
        }
    })
}

/// The first or the last value.
fn extreme(code: &Code, heap: &mut Heap, domain: DomainId, last: bool) -> Word {
    member(code, heap, domain, if last { code.domains[domain].size - 1 } else { 0 })
}

/// A pseudo-random value.
fn scattered(code: &Code, heap: &mut Heap, domain: DomainId, seed: &mut u64) -> Word {
    *seed = (*seed ^ *seed >> 29).wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let shape = &code.domains[domain];
    match &shape.form {
        Form::Tuple(header, parts) if shape.size > TOO_WIDE => {
            let mut object = vec![*header];
            object.extend(parts.iter().map(|&part| ansa_host::recurse(|| scattered(code, heap, part, seed))));
            heap.make(&object)
        }
        _ => member(code, heap, domain, seed.rotate_left(24) % shape.size),
    }
}

fn construct(heap: &mut Heap, constructor: ConstructorId, payload: Option<Word>) -> Word {
    match payload {
        Some(payload) => heap.make(&[header(Kind::Variant, constructor.index()), payload]),
        None => heap::bare_constructor(constructor),
    }
}
