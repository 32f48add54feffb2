#!/usr/bin/env bash
# The data source and the join from PySpark 3.5, on Scala 2.12 and Kryo, with only the jar.
set -euo pipefail
# shellcheck source=.ci/tools.sh
. .ci/tools.sh

python_env spark-3.5.10 pyspark==3.5.10
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
export SPARK_LOCAL_IP=127.0.0.1 JDK_JAVA_OPTIONS='-XX:TieredStopAtLevel=1'
unset SPARK_HOME

python - "$work/index" <<'END'
import sys
from pyspark.sql import SparkSession

index = sys.argv[1]
spark = (
    SparkSession.builder.master("local[2]")
    .config("spark.jars", "spark-job/target/shardwright-job.jar")
    .config("spark.sql.warehouse.dir", index + "-warehouse")
    .config("spark.serializer", "org.apache.spark.serializer.KryoSerializer")
    .config("spark.sql.extensions", "io.shardwright.spark.ShardwrightExtensions")
    .config("spark.sql.shuffle.partitions", 2)
    .config("spark.ui.enabled", "false")
    .config("spark.ui.showConsoleProgress", "false")
    .getOrCreate()
)
words = spark.read.parquet("examples/words.parquet")
for part in (words.where("id != 'violin'"), words.where("id = 'violin'")):
    writer = part.write.format("shardwright").mode("append")
    writer.options(attributes="gloss,category", shards=3).save(index)

stored = spark.read.format("shardwright").load(index)
assert stored.join(words, ["id", "gloss", "category"]).count() == 3000
assert len(stored.first()["vector"]) == 384

words.createOrReplaceTempView("words")
join = spark.read.format("shardwright").options(queries="words", k=3, partSize=0)
hits = join.load(index).collect()
assert len(hits) == 9000
assert max(hit.distance for hit in hits if hit.rank == 1) < 0.001
hits = join.options(same="category", hitAttributes="category").load(index).collect()
assert len(hits) > 8000 and all(hit.category == hit.query_category for hit in hits)

# This Spark has no NEAREST join, and the session must start all the same.
assert spark._jvm.io.shardwright.spark.ShardwrightExtensions().apply(
    spark._jvm.org.apache.spark.sql.SparkSessionExtensions()
).toString() == "()"
spark.sql(f"create table stored using shardwright location '{index}'")
assert spark.table("stored").count() == 3000
copy = words.where("id = 'violin'").replace("violin", "violin again", "id")
copy.write.format("shardwright").mode("append").save(index)
spark.sql("refresh table stored")
assert spark.table("stored").count() == 3001
groups = spark._jvm.io.shardwright.spark.Shardwright.dedup(spark._jsparkSession, index, 0.0)
assert groups.where("id = 'violin again' and `group` = 'violin' and not keep").count() == 1

# The recipe of docs/spark.md. Both streams have a batch 0, and Python must see each query's id.
path = index + "-streamed"


def add(batch, number):
    batch.write.format("shardwright").mode("append").option("job-id", f"feed-{number}").save(path)


for name, query in {
    "a": "select id, array(id + 1d, 1d) as vector from range(5)",
    "b": "select * from values (0L, null), (9L, array(1d, 9d)) as t(id, vector)",
}.items():
    rows = spark.sql(query)
    rows.write.parquet(f"{index}-{name}")
    stream = spark.readStream.schema(rows.schema).parquet(f"{index}-{name}")
    writer = stream.writeStream.option("checkpointLocation", f"{index}-{name}-checkpoint")
    writer.trigger(availableNow=True).foreachBatch(add).start().awaitTermination()
assert spark.read.format("shardwright").load(path).count() == 6

# The sink, whose entry point differs between Scala 2.12 and 2.13.
writer = stream.selectExpr("id", "vector", "'delete' as _change_type").writeStream
writer = writer.format("shardwright").option("checkpointLocation", f"{index}-sink-checkpoint")
writer.trigger(availableNow=True).start(path).awaitTermination()
assert spark.read.format("shardwright").load(path).count() == 4
END
echo "ok: PySpark 3.5 writes, appends, reads, joins, refreshes, finds copies and streams"

SPARK_HOME=$(python -c 'import pyspark; print(pyspark.__path__[0])') \
  ./submit --master 'local[2]' --conf spark.ui.enabled=false join --index "$work/index" \
  --input examples/words.parquet -k 2 --skip-self --output "$work/pairs" 2>&1 | tee "$work/log"
grep -q 'Wrote the hits for 3,000 rows' "$work/log" || failed "the join lost rows."
[ -f "$work/pairs/_SUCCESS" ] || failed "the join wrote no Parquet."
echo "ok: ./submit join runs on Spark 3.5"
