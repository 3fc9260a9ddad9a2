//! The store's SQLite file.
//!
//! It uses a rollback journal and not a write-ahead log, since SQLite takes a damaged write-ahead log
//! for one that was cut short, and drops the rest in silence. Each record has a checksum, because
//! SQLite checks its own structure and not what is in it.

use std::path::Path;
use std::time::Duration;

use prost::Message;
use rusqlite::{Connection, ErrorCode, OpenFlags, Row, params};
use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::store::format::{Checkpoint, Entry, VERSION};
use crate::store::new_epoch;

/// "OFRM".
const APPLICATION_ID: i32 = 0x4f46_524d;

#[derive(Debug, thiserror::Error)]
pub(super) enum Fault {
    #[error("another server is using it")]
    Held,
    #[error("it is in use already; choose an empty folder")]
    InUse,
    #[error("it has format {0}, and this release reads up to format {VERSION}; upgrade Offramp")]
    Newer(u32),
    #[error("it is damaged ({0}), and was left as it is; restore it from a backup")]
    Damaged(String),
    #[error(transparent)]
    Sqlite(rusqlite::Error),
    #[error(transparent)]
    Io(#[from] std::io::Error),
}

impl From<rusqlite::Error> for Fault {
    fn from(error: rusqlite::Error) -> Self {
        match error.sqlite_error_code() {
            Some(ErrorCode::DatabaseBusy) => Self::Held,
            Some(ErrorCode::DatabaseCorrupt | ErrorCode::NotADatabase | ErrorCode::Unknown)
            | None => Self::Damaged(error.to_string()),
            _ => Self::Sqlite(error),
        }
    }
}

#[derive(Debug)]
pub(super) struct Database {
    connection: Connection,
    pub(super) epoch: u64,
}

impl Database {
    /// Makes the file under another name first, so that one which exists is always whole. Says
    /// whether it was the first to.
    pub(super) fn create(
        folder: &Path,
        path: &Path,
        first: Option<(u64, &Checkpoint)>,
    ) -> Result<bool, Fault> {
        let (epoch, version) =
            first.map_or((new_epoch(), 0), |(epoch, first)| (epoch, first.version));
        let draft = tempfile::NamedTempFile::new_in(folder)?;
        let connection = Connection::open(draft.path())?;
        connection.execute_batch(&format!(
            "BEGIN;
             PRAGMA application_id = {APPLICATION_ID};
             PRAGMA user_version = {VERSION};
             CREATE TABLE head (epoch INTEGER NOT NULL, version INTEGER NOT NULL);
             CREATE TABLE log (version INTEGER PRIMARY KEY, checksum INTEGER, body BLOB);
             CREATE TABLE checkpoint (version INTEGER PRIMARY KEY, checksum INTEGER, body BLOB);
             INSERT INTO head VALUES ({}, {});
             COMMIT;",
            epoch.cast_signed(),
            version.cast_signed()
        ))?;
        let database = Self { connection, epoch };
        first.into_iter().try_for_each(|(_, checkpoint)| database.save(checkpoint))?;
        drop(database);
        match draft.persist_noclobber(path) {
            Err(lost) if lost.error.kind() == std::io::ErrorKind::AlreadyExists => {
                return Ok(false);
            }
            made => drop(made.map_err(|lost| lost.error)?),
        }
        // Only Unix can open a folder, and needs to.
        if cfg!(unix) {
            std::fs::File::open(folder)?.sync_all()?;
        }
        Ok(true)
    }

    /// Locks the file and checks it. It writes nothing, beyond undoing a batch that a crash cut short.
    pub(super) fn open(path: &Path) -> Result<Self, Fault> {
        let connection = Connection::open_with_flags(path, OpenFlags::SQLITE_OPEN_READ_WRITE)?;
        connection.busy_timeout(Duration::ZERO)?;
        connection.execute_batch(
            "PRAGMA locking_mode = EXCLUSIVE; PRAGMA synchronous = FULL; PRAGMA fullfsync = ON;",
        )?;
        let pragma = |name| connection.pragma_query_value(None, name, |row| row.get::<_, i32>(0));
        if pragma("application_id")? != APPLICATION_ID {
            return Err(Fault::Damaged("it is not an Offramp store".into()));
        }
        match pragma("user_version")?.cast_unsigned() {
            VERSION => connection.execute_batch("BEGIN EXCLUSIVE; COMMIT;")?,
            0 => return Err(Fault::Damaged("it has no format version".into())),
            newer => return Err(Fault::Newer(newer)),
        }
        let verdict: String =
            connection.query_row("PRAGMA integrity_check(1)", [], |row| row.get(0))?;
        if verdict != "ok" {
            return Err(Fault::Damaged(verdict.replace('\n', " ")));
        }
        let epoch: i64 = connection.query_row("SELECT epoch FROM head", [], |row| row.get(0))?;
        Ok(Self { connection, epoch: epoch.cast_unsigned() })
    }

    pub(super) fn head(&self) -> Result<u64, Fault> {
        let version: i64 =
            self.connection.query_row("SELECT version FROM head", [], |row| row.get(0))?;
        Ok(version.cast_unsigned())
    }

    /// The bytes of the checkpoint, and of the batches after it.
    pub(super) fn sizes(&self) -> Result<[u64; 2], Fault> {
        let size = |table: &str| {
            let sql = format!("SELECT total(length(body)) FROM {table}");
            self.connection.query_row(&sql, [], |row| row.get::<_, f64>(0)).map(|sum| sum as u64)
        };
        Ok([size("checkpoint")?, size("log")?])
    }

    pub(super) fn checkpoint(&self) -> Result<Checkpoint, Fault> {
        let mut statement = self.connection.prepare("SELECT * FROM checkpoint")?;
        let mut rows = statement.query([])?;
        rows.next()?.map_or_else(|| Ok(Checkpoint::default()), |row| self.read(row))
    }

    /// All the batches after a version.
    pub(super) fn entries(&self, after: u64) -> Result<Vec<Entry>, Fault> {
        let mut statement =
            self.connection.prepare("SELECT * FROM log WHERE version > ? ORDER BY 1")?;
        let rows = statement.query([after.cast_signed()])?;
        let entries: Vec<Entry> = rows.and_then(|row| self.read(row)).collect::<Result<_, _>>()?;
        if Some(entries.len() as u64) != self.head()?.checked_sub(after) {
            return Err(Fault::Damaged(format!("the batches after version {after} do not add up")));
        }
        Ok(entries)
    }

    pub(super) fn append(&self, expected: u64, entry: &Entry) -> Result<bool, Fault> {
        let transaction = self.connection.unchecked_transaction()?;
        let sql = "UPDATE head SET version = version + 1 WHERE version = ?";
        if transaction.execute(sql, [expected.cast_signed()])? == 0 {
            return Ok(false);
        }
        self.write("log", expected + 1, entry)?;
        transaction.commit()?;
        Ok(true)
    }

    pub(super) fn save(&self, checkpoint: &Checkpoint) -> Result<(), Fault> {
        let transaction = self.connection.unchecked_transaction()?;
        transaction.execute("DELETE FROM checkpoint", [])?;
        transaction
            .execute("DELETE FROM log WHERE version <= ?", [checkpoint.version.cast_signed()])?;
        self.write("checkpoint", checkpoint.version, checkpoint)?;
        Ok(transaction.commit()?)
    }

    fn write(&self, table: &str, version: u64, record: &impl Message) -> Result<(), Fault> {
        let (version, body) = (version.cast_signed(), record.encode_to_vec());
        let sql = format!("INSERT INTO {table} VALUES (?, ?, ?)");
        self.connection.execute(&sql, params![version, self.checksum(version, &body), body])?;
        Ok(())
    }

    fn read<M: Message + Default>(&self, row: &Row<'_>) -> Result<M, Fault> {
        let (version, checksum, body): (i64, i64, Vec<u8>) = row.try_into()?;
        let record = M::decode(&*body).ok().filter(|_| checksum == self.checksum(version, &body));
        record.ok_or_else(|| Fault::Damaged(format!("version {version} fails its checksum")))
    }

    fn checksum(&self, version: i64, body: &[u8]) -> i64 {
        xxh3_64_with_seed(body, self.epoch ^ version.cast_unsigned()).cast_signed()
    }

    /// Makes the disk seem full once the file has grown by so many pages.
    #[cfg(test)]
    pub(super) fn leave_room(&self, pages: i64) {
        let size: i64 =
            self.connection.pragma_query_value(None, "page_count", |row| row.get(0)).unwrap();
        self.connection.pragma_update(None, "max_page_count", size + pages).unwrap();
    }
}
