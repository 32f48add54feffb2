package io.shardwright.spark.internal.input.tables;

import java.lang.reflect.Method;

/** Calls into a table's connector. It is built anew for each Spark, so we compile against none. */
final class ConnectorCalls {
  private ConnectorCalls() {}

  /** Calls the public method that has this name and so many parameters. */
  static Object call(Object target, String name, Object... arguments)
      throws ReflectiveOperationException {
    for (Method method : target.getClass().getMethods()) {
      if (method.getName().equals(name) && method.getParameterCount() == arguments.length) {
        return method.invoke(target, arguments);
      }
    }
    throw new NoSuchMethodException(target.getClass().getName() + "." + name);
  }
}
