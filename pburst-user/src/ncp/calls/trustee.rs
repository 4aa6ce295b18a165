//! Trustees and limits on space. Rights come from the configuration, and files have no owners, so
//! every list is empty and nobody has a limit.

use super::file::filter;
use super::{Call, Refusals, Result};
use crate::ncp::Worker;
use crate::store::names::NameSpace;
use crate::store::{Error, Target};
use crate::text::padded;
use crate::wire::ncp::Completion;
use crate::wire::ncp::entry::NO_LIMIT;
use crate::wire::ncp::trustee::{
    FolderTrustees, GetFolderLimits, GetUserLimit, GetUserUsage, ScanFolderTrustees,
    ScanTrusteePaths, ScanTrusteeSet, ScanTrustees, ScanUserLimits, TrusteePath, TrusteeSet,
    Trustees, UserLimit, UserUsage,
};
use crate::wire::{Field, Little};

/// Clients ask for one set after another until they get this.
const NO_MORE_TRUSTEES: Completion = Completion::BAD_PATH;

impl Call for ScanFolderTrustees {
    fn run(self, cx: &mut Worker) -> Result<FolderTrustees> {
        let folder = Target::new(cx.folder(self.directory, &self.path)?, "", NameSpace::Short);
        let entry = cx.session.describe(&folder)?;
        if self.set > 1 {
            return Err(NO_MORE_TRUSTEES.into());
        }
        let (name, made) = (padded(&entry.name(NameSpace::Short), 0), entry.info.created.to_dos());
        Ok(FolderTrustees { name, date: made.date, time: made.time, ..Field::blank() })
    }
}

impl Call for ScanTrustees {
    const REFUSALS: Refusals = &[(Error::NotFound, Completion::BAD_PATH)];

    fn run(self, cx: &mut Worker) -> Result<Trustees> {
        let target = cx.scan_target(self.directory, &self.path)?;
        cx.session.describe(&target)?;
        if self.set == 0 { Ok(Trustees::blank()) } else { Err(NO_MORE_TRUSTEES.into()) }
    }
}

impl Call for ScanTrusteeSet {
    fn run(self, cx: &mut Worker) -> Result<TrusteeSet> {
        self.path.entry(cx, self.space, filter(self.search))?;
        let none = TrusteeSet { position: u32::MAX, count: 0 };
        if self.position == 0 { Ok(none) } else { Err(NO_MORE_TRUSTEES.into()) }
    }
}

impl Call for ScanTrusteePaths {
    fn run(self, cx: &mut Worker) -> Result<TrusteePath> {
        cx.session.store.volume(self.volume)?;
        Ok(TrusteePath { user: self.user, ..Field::blank() })
    }
}

impl Call for ScanUserLimits {
    fn run(self, cx: &mut Worker) -> Result<u8> {
        Ok(cx.session.store.volume(self.volume).map(|_| 0)?)
    }
}

impl Call for GetFolderLimits {
    fn run(self, cx: &mut Worker) -> Result<u8> {
        cx.directory(self.directory).map(|_| 0)
    }
}

impl Call for GetUserLimit {
    fn run(self, cx: &mut Worker) -> Result<UserLimit> {
        cx.session.store.volume(self.volume)?;
        Ok(UserLimit { limit: Little(NO_LIMIT), in_use: Little(0) })
    }
}

impl Call for GetUserUsage {
    fn run(self, cx: &mut Worker) -> Result<UserUsage> {
        cx.session.store.volume(self.volume)?;
        Ok(UserUsage { volume: self.volume, user: self.user, ..Field::blank() })
    }
}
