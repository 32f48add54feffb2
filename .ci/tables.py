"""Changes real Delta and Iceberg tables by SQL, syncs after each change, and compares the rows.

Usage: tables.py FOLDER JARS [delta]. Iceberg is always tested, and Delta's connector if named.
"""

import sys
from typing import Any

from pyspark.sql import SparkSession

work, jars, *others = sys.argv[1:]
extensions = ["org.apache.iceberg.spark.extensions.IcebergSparkSessionExtensions"]
builder = (
    SparkSession.builder.master("local[2]")
    .config("spark.driver.extraClassPath", jars)
    .config("spark.serializer", "org.apache.spark.serializer.KryoSerializer")
    .config("spark.sql.catalog.lake", "org.apache.iceberg.spark.SparkCatalog")
    .config("spark.sql.catalog.lake.type", "hadoop")
    .config("spark.sql.catalog.lake.warehouse", f"{work}/lake")
    .config("spark.sql.warehouse.dir", f"{work}/warehouse")
    .config("spark.sql.shuffle.partitions", 1)
    .config("spark.sql.codegen.wholeStage", "false")
    .config("spark.databricks.delta.snapshotPartitions", 1)
    .config("spark.ui.enabled", "false")
    .config("spark.ui.showConsoleProgress", "false")
)
if others:
    extensions.append("io.delta.sql.DeltaSparkSessionExtension")
    builder.config(
        "spark.sql.catalog.spark_catalog", "org.apache.spark.sql.delta.catalog.DeltaCatalog"
    )
spark = builder.config("spark.sql.extensions", ",".join(extensions)).getOrCreate()
spark.sparkContext.setLogLevel("ERROR")
jvm: Any = spark._jvm


def rows(start: int, end: int, revision: int = 1, tag: str = "a") -> str:
    vector = f"cast(array(id + 1, {revision}, id % 7) as array<float>)"
    return f"select id, {vector} as vector, '{tag}' as tag from range({start}, {end}, 1, 1)"


def sync(table: str, *statements: str, expect: tuple[int, ...], reason: str = "") -> None:
    """`expect` has the rows read, new, with a new vector, with new attributes, and gone."""
    for statement in statements:
        spark.sql(statement)
    index = f"{work}/{table}.index"
    action = jvm.io.shardwright.spark.Shardwright.sync(spark._jsparkSession).table(table)
    done = action.option("attributes", "tag").option("no-tune", True).writeTo(index)
    changed = (done.rowsWithNewVector(), done.rowsWithNewAttributes(), done.rowsGone())
    found = (done.rowsRead(), done.rowsNew(), *changed)
    why = done.fullComparisonReason().orElse("")
    assert found == expect and reason in why and bool(why) == bool(reason), (statements, found, why)
    assert done.committed() == bool(reason or any(expect[1:])), statements
    stored, source = (
        sorted(frame.select("id", "vector", "tag").collect())
        for frame in (spark.read.format("shardwright").load(index), spark.table(table))
    )
    assert stored == source, statements


def merge(table: str) -> str:
    """Gives 5 rows a new vector and 5 a new tag, and adds 5."""
    changes = f"{rows(0, 5, 2)} union all {rows(5, 10, 1, 'b')} union all {rows(200, 205)}"
    return f"""merge into {table} t using ({changes}) s on t.id = s.id
               when matched then update set * when not matched then insert *"""


def iceberg(table: str, format_version: int) -> None:
    modes = ", ".join(f"'write.{job}.mode' = 'merge-on-read'" for job in ("delete", "merge"))
    create = f"""create table {table} using iceberg
                 tblproperties ('format-version' = {format_version}, {modes}) as {rows(0, 100)}"""
    sync(table, create, expect=(100, 100, 0, 0, 0))
    first = spark.sql(f"select snapshot_id from {table}.history").collect()[0][0]
    sync(table, f"delete from {table} where id = 50", merge(table), expect=(15, 5, 5, 5, 1))
    sync(table, f"delete from {table} where id in (0, 51)", expect=(0, 0, 0, 0, 2))
    sync(
        table,
        f"call lake.system.rollback_to_snapshot('{table}', {first})",
        expect=(100, 3, 4, 5, 5),
        reason="deletion was undone",
    )
    sync(table, f"insert overwrite {table} {rows(0, 100)}", expect=(100, 0, 0, 0, 0))
    loaded = jvm.org.apache.iceberg.spark.Spark3Util.loadIcebergTable(spark._jsparkSession, table)
    spark.sql(f"insert into {table} {rows(100, 101)}")
    loaded.expireSnapshots().expireOlderThan(2**62).commit()
    sync(table, expect=(101, 1, 0, 0, 0), reason="has expired")
    print(f"ok: Spark {spark.version} follows an Iceberg table of format {format_version}")


def delta(table: str) -> None:
    create = f"""create table {table} using delta
                 tblproperties (delta.enableDeletionVectors = true) as {rows(0, 100)}"""
    sync(table, create, expect=(100, 100, 0, 0, 0))
    sync(table, merge(table), expect=(15, 5, 5, 5, 0))
    # For the step, which syncs this by the table's root.
    spark.sql(f"delete from {table} where id < 3")
    print(f"ok: Spark {spark.version} follows a Delta table of its catalog")


iceberg("lake.docs", 3 if others else 2)
if others:
    delta("docs")
