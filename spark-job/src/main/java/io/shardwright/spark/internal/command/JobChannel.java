package io.shardwright.spark.internal.command;

import io.shardwright.console.internal.BackgroundCommand;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.spark.sql.SQLContext;
import org.apache.spark.sql.SparkSession;
import org.apache.spark.sql.sources.BaseRelation;
import org.apache.spark.sql.sources.RelationProvider;
import org.apache.spark.sql.types.DataTypes;
import org.apache.spark.sql.types.MetadataBuilder;
import org.apache.spark.sql.types.StructType;

/**
 * How the Python package runs the commands of {@link Submit} in its caller's session. It is a data
 * source, since a Spark Connect client can reach nothing else in the driver.
 *
 * <p>The options are the request: {@code job}, a random name; {@code action}, which is "run",
 * "cancel" or "forget"; the bytes of messages {@code seen}; and the arguments as {@code arg0},
 * {@code arg1} and so on. The reply is in the metadata of the one column, so that asking needs no
 * Spark task. Spark may analyse a plan twice, so every request can be repeated.
 */
public final class JobChannel implements RelationProvider {
  private static final Map<String, BackgroundCommand> JOBS = new ConcurrentHashMap<>();

  @Override
  public BaseRelation createRelation(
      SQLContext context, scala.collection.immutable.Map<String, String> options) {
    String reply = answer(context.sparkSession(), options);
    StructType schema =
        new StructType()
            .add(
                "reply",
                DataTypes.StringType,
                true,
                new MetadataBuilder().putString("json", reply).build());
    return new BaseRelation() {
      @Override
      public SQLContext sqlContext() {
        return context;
      }

      @Override
      public StructType schema() {
        return schema;
      }
    };
  }

  private static String answer(
      SparkSession spark, scala.collection.immutable.Map<String, String> options) {
    String name = options.apply("job");
    String action = options.apply("action");
    if (action.equals("forget")) {
      JOBS.remove(name);
      return "null";
    }
    BackgroundCommand job = JOBS.computeIfAbsent(name, absent -> command(spark, name, options));
    if (action.equals("cancel")) {
      job.cancel();
      spark.sparkContext().cancelJobsWithTag(name);
    }
    return job.poll(Integer.parseInt(options.apply("seen")));
  }

  /** The thread inherits the caller's class loader, job group and scheduler pool. */
  private static BackgroundCommand command(
      SparkSession spark, String name, scala.collection.immutable.Map<String, String> options) {
    List<String> args = new ArrayList<>();
    while (options.contains("arg" + args.size())) {
      args.add(options.apply("arg" + args.size()));
    }
    return new BackgroundCommand(
        new Submit(),
        args,
        Boolean.parseBoolean(options.apply("bar")),
        () -> {
          SparkSession.setActiveSession(spark);
          spark.sparkContext().addJobTag(name);
        });
  }
}
