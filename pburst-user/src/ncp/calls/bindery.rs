//! Reading the bindery.

use super::{Call, Result};
use crate::dos::{CodePage, GUEST, NCP_ESCAPE};
use crate::ncp::Worker;
use crate::ncp::objects::{Object, SUPERVISOR, Value};
use crate::store::names::{NameSpace, Pattern};
use crate::text::padded;
use crate::wire::Rest;
use crate::wire::ncp::Completion;
use crate::wire::ncp::bindery::{
    ANY_TYPE, AccessLevel, DYNAMIC_FLAG, GetAccessLevel, GetObjectAccess, GetObjectId,
    GetObjectName, IsInSet, IsManager, ListRelations, ObjectId, ObjectName, ReadProperty,
    Relations, SEGMENT, SET_FLAG, ScanObjects, ScanProperties, ScannedObject, ScannedProperty,
    Segment, USER, YES, level,
};

/// The supervisor may write, and anyone logged in may read.
const SECURITY: u8 = 0x31;
/// Only the server may write, and anyone may read.
const DYNAMIC_SECURITY: u8 = 0x40;
/// What a scan gives as the last ID, when it has had none. Novell's LOGINW31 sends the second.
const SCAN_STARTS: [u32; 2] = [0xFFFF_FFFF, 0xFF00_0000];

impl From<&Object> for ObjectId {
    fn from(object: &Object) -> Self {
        Self::new(object.id, object.kind, &object.name)
    }
}

impl ObjectName {
    fn find(&self, cx: &Worker) -> Result<Object> {
        let found = cx.objects().into_iter().find(|object| object.is_named(self.kind, &self.name));
        Ok(found.ok_or(Completion::NO_OBJECT)?)
    }
}

fn pattern(bytes: &[u8]) -> Pattern {
    // Names here are ASCII, and wildcards may come with their high bit set.
    let plain: String = bytes
        .iter()
        .filter(|&&byte| byte != NCP_ESCAPE)
        .map(|byte| char::from(byte & 0x7F))
        .collect();
    Pattern::new(&plain, NameSpace::Long, CodePage::default())
}

fn is_after(object: &Object, last: u32) -> bool {
    SCAN_STARTS.contains(&last) || object.id > last
}

fn flags(object: &Object, value: &Value) -> u8 {
    let set = if matches!(value, Value::Set(_)) { SET_FLAG } else { 0 };
    if object.is_dynamic { set | DYNAMIC_FLAG } else { set }
}

fn security(object: &Object) -> u8 {
    if object.is_dynamic { DYNAMIC_SECURITY } else { SECURITY }
}

impl Call for GetObjectId {
    /// A user's ID is no secret even before a login, because the login needs it.
    fn run(self, cx: &mut Worker) -> Result<ObjectId> {
        match cx.session.store.accounts().user(&self.object.name) {
            Some(user) if self.object.kind == USER => Ok(ObjectId::new(user.id, USER, &user.name)),
            None if self.object.kind == USER
                && self.object.name.eq_ignore_ascii_case(SUPERVISOR.1.as_bytes()) =>
            {
                GetObjectName { id: SUPERVISOR.0 }.run(cx)
            }
            _ => Ok((&self.object.find(cx)?).into()),
        }
    }
}

impl Call for GetObjectName {
    fn run(self, cx: &mut Worker) -> Result<ObjectId> {
        // An account of that name has an ID of its own, which salts its password.
        if self.id == SUPERVISOR.0 {
            return Ok(ObjectId::new(self.id, USER, SUPERVISOR.1));
        }
        // Guests own print jobs, which can be listed before a login.
        let accounts = cx.session.store.accounts();
        if let Some(guest) = accounts.user(GUEST.as_bytes()).filter(|guest| guest.id == self.id) {
            return Ok(ObjectId::new(guest.id, USER, GUEST));
        }
        Ok(cx
            .objects()
            .iter()
            .find(|object| object.id == self.id)
            .ok_or(Completion::NO_OBJECT)?
            .into())
    }
}

impl Call for ScanObjects {
    fn run(self, cx: &mut Worker) -> Result<ScannedObject> {
        let (objects, pattern) = (cx.objects(), pattern(&self.pattern.name));
        let next = objects.iter().find(|object| {
            is_after(object, self.after)
                && [ANY_TYPE, object.kind].contains(&self.pattern.kind)
                && pattern.matches(&object.name)
        });
        let object = next.ok_or(Completion::NO_OBJECT)?;
        Ok(ScannedObject {
            object: object.into(),
            is_dynamic: object.is_dynamic.into(),
            security: security(object),
            has_properties: YES,
        })
    }
}

impl Call for ScanProperties {
    fn run(self, cx: &mut Worker) -> Result<ScannedProperty> {
        let (object, pattern) = (self.object.find(cx)?, pattern(&self.pattern));
        let later = (0..).zip(&object.properties).skip(self.after.wrapping_add(1) as usize);
        let mut matches = later.filter(|(_, (name, _))| pattern.matches(name));
        let (position, (name, value)) = matches.next().ok_or(Completion::NO_PROPERTY)?;
        let (name, has_more) = (padded(name.as_bytes(), 0), matches.next().map_or(0, |_| YES));
        Ok(ScannedProperty {
            name,
            flags: flags(&object, value),
            security: security(&object),
            position,
            has_value: YES,
            has_more,
        })
    }
}

impl Call for ReadProperty {
    fn run(self, cx: &mut Worker) -> Result<Segment> {
        let object = self.object.find(cx)?;
        let value = object.property(&self.property).ok_or(Completion::NO_PROPERTY)?;
        let bytes = match value {
            Value::Item(bytes) => bytes.clone(),
            Value::Set(ids) => ids.iter().flat_map(|id| id.to_be_bytes()).collect(),
        };
        let start = usize::from(self.segment).checked_sub(1).map(|index| index * SEGMENT);
        let start =
            start.filter(|&start| start < bytes.len().max(1)).ok_or(Completion::NO_SEGMENT)?;
        let has_more = if bytes.len() > start + SEGMENT { YES } else { 0 };
        Ok(Segment { value: padded(&bytes[start..], 0), has_more, flags: flags(&object, value) })
    }
}

impl Call for IsInSet {
    fn run(self, cx: &mut Worker) -> Result<()> {
        let (object, member) = (self.object.find(cx)?, self.member.find(cx)?);
        match object.property(&self.property).ok_or(Completion::NO_PROPERTY)? {
            Value::Set(ids) if ids.contains(&member.id) => Ok(()),
            _ => Err(Completion::NOT_A_MEMBER.into()),
        }
    }
}

impl Call for ListRelations {
    fn run(self, cx: &mut Worker) -> Result<Relations> {
        const LISTED: usize = 32;
        let (member, objects) = (self.member.find(cx)?.id, cx.objects());
        let holders = objects.iter().filter(|object| {
            is_after(object, self.after)
                && matches!(object.property(&self.property), Some(Value::Set(ids)) if ids.contains(&member))
        });
        let ids: Vec<_> = holders.take(LISTED).map(|object| object.id.to_be_bytes()).collect();
        Ok(Relations { count: ids.len() as u16, ids: Rest(ids.concat()) })
    }
}

impl Call for IsManager {
    /// Nobody manages the bindery from a client. For this call, that code means "no".
    fn run(self, _: &mut Worker) -> Result<()> {
        Err(Completion::FAILURE.into())
    }
}

impl Call for GetAccessLevel {
    fn run(self, cx: &mut Worker) -> Result<AccessLevel> {
        let nobody = AccessLevel { level: level::ANYONE, id: 0 };
        Ok(cx
            .session
            .user()
            .map_or(nobody, |user| AccessLevel { level: level::THE_OBJECT, id: user.id }))
    }
}

impl Call for GetObjectAccess {
    fn run(self, cx: &mut Worker) -> Result<u8> {
        Ok(match cx.session.user() {
            Some(user) if user.id == self.id => level::THE_OBJECT,
            Some(_) => level::LOGGED_IN,
            None => level::ANYONE,
        })
    }
}
