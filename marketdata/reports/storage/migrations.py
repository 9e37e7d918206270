"""Brings a database of any earlier format version to the current one: in the file, or only in one reader's view."""

from marketdata.reports.storage.database import Database
from marketdata.reports.storage.schema import MIGRATIONS, VERSION_1
from strikebook.errors import StorageError

APPLICATION_ID = int.from_bytes(b"SBtr")


def version_of(database: Database) -> int:
    """Zero for a database that its first writer never finished creating."""
    application, version, tables = database.connection.execute(
        "SELECT *, (SELECT count(*) FROM sqlite_master) FROM pragma_application_id, pragma_user_version"
    ).fetchone()
    if not (application or version or tables):
        return 0
    if application != APPLICATION_ID or version < 1:
        raise database.damaged("its header is not that of Strikebook's reports")
    if version > max(MIGRATIONS):
        raise StorageError(
            f"{database.path} is of format version {version}, and this release reads versions 1 to {max(MIGRATIONS)}; "
            "use the newer release that wrote it"
        )
    return int(version)


def migrate(database: Database, version: int) -> None:
    """Migrate in one transaction, so that a failure or a kill leaves the version that was there."""
    if version == max(MIGRATIONS):
        return
    creation = "" if version else f"{VERSION_1} PRAGMA application_id = {APPLICATION_ID};"
    database.connection.executescript(f"BEGIN IMMEDIATE; {creation}")
    _apply(database, version, "main")
    database.connection.execute(f"PRAGMA user_version = {max(MIGRATIONS)}")
    database.connection.execute("COMMIT")


def migrate_in_view(database: Database, version: int) -> None:
    """For a reader, which must not change the file. The new tables are temporary, and hold only while its transaction
    lasts. Stored tables need no new columns, since a short row reads as one that ends in NULLs."""
    _apply(database, version, "temp")


def _apply(database: Database, version: int, schema: str) -> None:
    due = [migration for made, migration in MIGRATIONS.items() if made > version]
    created = set()
    for migration in due:
        for table, columns in migration.tables.items():
            database.connection.execute(f"CREATE TABLE {schema}.{table} ({columns})")
            created.add(table)
        for table, column in migration.columns:
            if schema == "main" or table in created:
                database.connection.execute(f"ALTER TABLE {schema}.{table} ADD COLUMN {column}")
    # Last, since today's code writes rows with all of today's columns.
    for migration in due:
        if migration.fill is not None:
            migration.fill(database)
