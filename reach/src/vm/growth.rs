//! Watches what each instruction makes, to name the likeliest cause when a check does not end.

use crate::vm::code::{Address, Code};
use crate::vm::heap::{self, Heap, Word};

/// Data is still growing if it last grew after this share of the work. A breadth-first search takes many times as long
/// for each length as for all before it.
const RECENT: u64 = 128;

#[derive(Default)]
pub(super) struct Gauges {
    /// By address.
    ranges: Vec<Range>,
    sizes: Vec<Size>,
}

/// The results of some arithmetic so far, and how often they went beyond all earlier ones.
#[derive(Clone, Copy)]
struct Range {
    low: i32,
    high: i32,
    records: u32,
}

/// The same for the lengths of lists and strings, and the depths of variants.
#[derive(Clone, Copy, Default)]
struct Size {
    largest: u32,
    records: u32,
    /// The machine's work at the last record.
    when: u64,
    /// How many new variants there have been, and the last.
    variants: u32,
    youngest: Word,
}

impl Gauges {
    pub(super) fn new(code: &Code) -> Self {
        let (range, count) = (Range { low: i32::MAX, high: i32::MIN, records: 0 }, code.instructions.len());
        Gauges { ranges: vec![range; count], sizes: vec![Size::default(); count] }
    }

    #[inline]
    pub(super) fn integer(&mut self, pc: Address, value: i32) {
        let range = &mut self.ranges[pc];
        if value < range.low || value > range.high {
            *range = Range { low: range.low.min(value), high: range.high.max(value), records: range.records + 1 };
        }
    }

    #[inline]
    pub(super) fn size(&mut self, pc: Address, size: usize, work: u64) {
        let known = &mut self.sizes[pc];
        if size > known.largest as usize {
            *known = Size { largest: size as u32, records: known.records + 1, when: work, ..*known };
        }
    }

    /// A variant does not know its depth, so that is measured only each time that their number has doubled.
    #[inline]
    pub(super) fn variant(&mut self, pc: Address, heap: &Heap, variant: Word, work: u64) {
        let known = &mut self.sizes[pc];
        if variant > known.youngest {
            (known.youngest, known.variants) = (variant, known.variants.saturating_add(1));
            if known.variants.is_power_of_two() {
                let (header, steps) = (heap.object(variant)[0], 8 * known.variants as usize);
                let path = heap.youngest_path(variant).take(steps);
                let depth = path.filter(|object| heap::kind_of(object[0]) == heap::kind_of(header)).count();
                self.size(pc, depth, work);
            }
        }
    }

    /// The instruction whose results look unbounded, if any does.
    pub(super) fn runaway(&self, work: u64) -> Option<Address> {
        let is_wild =
            |range: &Range| range.records >= 200 || range.records >= 12 && range.high.abs_diff(range.low) > 1 << 30;
        let integers = (0..).zip(&self.ranges).filter(|(_, range)| is_wild(range));
        let data = (0..).zip(&self.sizes).filter(|(_, size)| size.records >= 4 && size.when >= work / RECENT);
        // Data that grows as fast as a counter does is the larger burden.
        let integers = integers.map(|(pc, range)| (u64::from(range.records), pc));
        let data = data.map(|(pc, size)| (4 * u64::from(size.largest), pc));
        integers.chain(data).max().map(|(_, pc)| Address::new(pc))
    }
}
