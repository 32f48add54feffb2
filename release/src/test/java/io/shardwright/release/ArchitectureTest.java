package io.shardwright.release;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.classes;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.Architectures.layeredArchitecture;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.ArchConfiguration;
import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.domain.JavaMember;
import com.tngtech.archunit.core.domain.JavaModifier;
import com.tngtech.archunit.core.domain.properties.HasModifiers;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import io.shardwright.format.internal.update.StoredFolder;
import io.shardwright.format.update.IndexFolder;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

class ArchitectureTest {
  private static final String KERNELS = "io.shardwright.kernels..";
  private static final String FORMAT = "io.shardwright.format..";
  private static final String QUANTIZER = "io.shardwright.quantizer..";
  private static final String LOADER = "io.shardwright.loader..";
  private static final String SPARK = "io.shardwright.spark..";
  private static final String[] WRITING = {
    "io.shardwright.format.update",
    "..format.internal.train..",
    "..format.internal.encode..",
    "..format.internal.links..",
    "..format.internal.plan..",
    "..format.internal.update.."
  };
  private static final Set<String> PUBLIC_PACKAGES =
      Set.of(
          "io.shardwright.format",
          "io.shardwright.format.update",
          "io.shardwright.loader",
          "io.shardwright.quantizer",
          "io.shardwright.s3",
          "io.shardwright.spark",
          "io.shardwright.spark.ml");

  private static JavaClasses product;

  @BeforeAll
  static void importTheProduct() {
    ArchConfiguration.get().setResolveMissingDependenciesFromClassPath(false);
    product =
        new ClassFileImporter()
            .withImportOption(new ImportOption.DoNotIncludeTests())
            .importPackages("io.shardwright");
  }

  @Test
  void modulesDependOnlyOnThoseBelowThem() {
    layeredArchitecture()
        .consideringOnlyDependenciesInLayers()
        .ensureAllClassesAreContainedInArchitecture()
        .layer("kernels")
        .definedBy(KERNELS)
        .layer("index-format")
        .definedBy(FORMAT, QUANTIZER)
        .layer("loader")
        .definedBy(LOADER)
        .layer("s3")
        .definedBy("io.shardwright.s3..")
        .layer("gpu")
        .definedBy("io.shardwright.gpu..")
        .layer("datasets")
        .definedBy("io.shardwright.datasets..")
        .layer("jobs")
        .definedBy("io.shardwright.jobs..")
        .layer("console")
        .definedBy("io.shardwright.console..")
        .layer("spark-job")
        .definedBy(SPARK)
        .layer("cli")
        .definedBy("io.shardwright.cli..")
        .whereLayer("kernels")
        .mayNotAccessAnyLayer()
        .whereLayer("index-format")
        .mayOnlyAccessLayers("kernels")
        .whereLayer("loader")
        .mayOnlyAccessLayers("kernels", "index-format")
        .whereLayer("s3")
        .mayOnlyAccessLayers("index-format")
        .whereLayer("gpu")
        .mayOnlyAccessLayers("kernels", "index-format")
        .whereLayer("datasets")
        .mayOnlyAccessLayers("kernels", "index-format")
        .whereLayer("jobs")
        .mayOnlyAccessLayers("kernels", "index-format", "loader")
        .whereLayer("console")
        .mayOnlyAccessLayers("kernels", "index-format", "jobs")
        .whereLayer("spark-job")
        .mayNotBeAccessedByAnyLayer()
        .whereLayer("cli")
        .mayNotBeAccessedByAnyLayer()
        .check(product);
  }

  @Test
  void noPackagesFormACycle() {
    slices()
        .matching("io.shardwright.(**)")
        .should()
        .beFreeOfCycles()
        // A public interface's static factory has to name the class that implements it.
        .ignoreDependency(IndexFolder.class, StoredFolder.class)
        .check(product);
  }

  @Test
  void whatSearchesAndReadsKnowsNothingOfWhatTrainsOrWrites() {
    noClasses()
        .that()
        .resideInAnyPackage(LOADER, FORMAT)
        .and()
        .resideOutsideOfPackages(WRITING)
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage(WRITING)
        .check(product);
    noClasses()
        .that()
        .resideInAPackage(LOADER)
        .should()
        .dependOnClassesThat()
        .haveNameMatching("io\\.shardwright\\..*(KMeans|Trainer|Writer|LookupBuilder)")
        .check(product);
  }

  @Test
  void noTwoClassesHaveOneName() {
    assertThat(product)
        .filteredOn(type -> type.isTopLevelClass() && !type.getSimpleName().equals("package-info"))
        .map(JavaClass::getSimpleName)
        .doesNotHaveDuplicates();
  }

  @Test
  void onlyTheSparkJobKnowsOfSparkHadoopOrScala() {
    noClasses()
        .that()
        .resideOutsideOfPackage(SPARK)
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage("org.apache.spark..", "org.apache.hadoop..", "scala..")
        .check(product);
  }

  @Test
  void theLoaderNeedsNothingButTheJdk() {
    classes()
        .that()
        .resideInAnyPackage(KERNELS, FORMAT, QUANTIZER, LOADER)
        .should()
        .onlyDependOnClassesThat()
        .resideInAnyPackage("io.shardwright..", "java..", "jdk..", "sun.misc", "org.jspecify..", "")
        .check(product);
  }

  @Test
  void aPublicClassIsInAPublicPackageOrAnInternalOne() {
    classes()
        .that()
        .arePublic()
        .and()
        .resideOutsideOfPackages(PUBLIC_PACKAGES.toArray(String[]::new))
        .should()
        .resideInAPackage("..internal..")
        .check(product);
  }

  @Test
  void thePublicApiNamesNoInternalType() {
    List<String> leaks = new ArrayList<>();
    for (JavaClass type : product) {
      if (PUBLIC_PACKAGES.contains(type.getPackageName()) && isVisible(type)) {
        for (JavaMember member : type.getMembers()) {
          if (isVisible(member)
              && member.getAllInvolvedRawTypes().stream().anyMatch(ArchitectureTest::isInternal)) {
            leaks.add(member.getFullName());
          }
        }
      }
    }
    assertThat(leaks).isEmpty();
  }

  private static boolean isVisible(HasModifiers element) {
    Set<JavaModifier> modifiers = element.getModifiers();
    return !modifiers.contains(JavaModifier.SYNTHETIC)
        && (modifiers.contains(JavaModifier.PUBLIC) || modifiers.contains(JavaModifier.PROTECTED));
  }

  private static boolean isInternal(JavaClass type) {
    String name = type.getBaseComponentType().getPackageName();
    return name.startsWith("io.shardwright.") && !PUBLIC_PACKAGES.contains(name);
  }
}
