//! The work of a check that needs no types, for a second thread to do while the first infers them.

use crate::lower::term;
use crate::{Db, File, branches, cps, interp, sites, source_map};

/// Changes no result: it only asks queries that checking `file` will ask.
pub fn work_ahead(db: &dyn Db, file: File) {
    // The other thread starts at the top, so the two seldom wait for each other.
    for &item in file.items(db).iter().rev() {
        term(db, item);
    }
    for &item in file.items(db).iter().filter(|&&item| term(db, item).is_flawed) {
        source_map(db, item);
    }
    for entry in file.entries(db).into_iter().rev() {
        cps::link_plain(db, entry);
        interp::program(db, entry);
    }
    for &item in file.items(db) {
        sites(db, item);
        branches(db, item);
    }
}
