"""Writes the table delta/ with Delta's connector, and each version's rows to delta-rows.parquet.

Run it in this folder: spark-submit --packages io.delta:delta-spark_4.0_2.13:4.4.1 make_delta.py
"""

import shutil
from pathlib import Path

from pyspark.sql import SparkSession

root = Path("delta").resolve()
shutil.rmtree(root, ignore_errors=True)
spark = (
    SparkSession.builder.master("local[1]")
    .config("spark.sql.extensions", "io.delta.sql.DeltaSparkSessionExtension")
    .config("spark.sql.catalog.spark_catalog", "org.apache.spark.sql.delta.catalog.DeltaCatalog")
    .config("spark.sql.shuffle.partitions", "1")
    .config("spark.databricks.delta.snapshotPartitions", "1")
    .getOrCreate()
)
table = f"delta.`{root}`"
vector = "cast(array(id + 1, {}, id % 7) as array<float>)"
statements = [
    f"""create table {table} using delta partitioned by (tag)
        tblproperties (delta.enableDeletionVectors = true, delta.columnMapping.mode = 'name',
                       delta.checkpointInterval = 2)
        as select id, {vector.format(1)} as vector,
        if(id % 2 = 0, 'a b/c%', null) as tag from range(40)""",
    f"delete from {table} where id in (3, 4, 5)",
    f"""merge into {table} t
        using (select id, {vector.format("if(id < 38, 1, 2)")} as vector,
               'a b/c%' as tag from range(34, 44)) s
        on t.id = s.id when matched then update set * when not matched then insert *""",
    f"restore {table} to version as of 0",
    f"insert overwrite {table} select * from {table}",
    f"alter table {table} rename column vector to embedding",
]
rows = []
for version, statement in enumerate(statements):
    spark.sql(statement)
    rows += [
        (version, *row)
        for row in spark.sql(f"select * from {table} version as of {version}").collect()
    ]
schema = "version int, id long, vector array<float>, tag string"
spark.createDataFrame(rows, schema).coalesce(1).write.mode("overwrite").parquet("rows")
next(Path("rows").glob("*.parquet")).rename("delta-rows.parquet")
shutil.rmtree("rows")
for checksum in root.rglob(".*.crc"):
    checksum.unlink()
