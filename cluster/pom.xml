<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0"
         xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
         xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 http://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>io.tidemill</groupId>
    <artifactId>tidemill-parent</artifactId>
    <version>0.1.0-SNAPSHOT</version>
  </parent>

  <artifactId>tidemill-cluster</artifactId>
  <description>The Spark backend, and Hadoop file systems.</description>

  <properties>
    <module.name>io.tidemill.cluster</module.name>
  </properties>

  <!-- The versions that Spark ships, so that spark.classpath holds what a real installation does. -->
  <dependencyManagement>
    <dependencies>
      <dependency>
        <groupId>org.rocksdb</groupId>
        <artifactId>rocksdbjni</artifactId>
        <version>9.8.4</version>
      </dependency>
      <dependency>
        <groupId>com.fasterxml.jackson.core</groupId>
        <artifactId>jackson-core</artifactId>
        <version>${spark.jackson.version}</version>
      </dependency>
    </dependencies>
  </dependencyManagement>

  <dependencies>
    <dependency>
      <groupId>io.tidemill</groupId>
      <artifactId>tidemill-core-rdd</artifactId>
    </dependency>
    <dependency>
      <groupId>org.slf4j</groupId>
      <artifactId>slf4j-api</artifactId>
    </dependency>
    <dependency>
      <groupId>org.apache.spark</groupId>
      <artifactId>spark-core_2.13</artifactId>
      <version>${spark.version}</version>
      <scope>provided</scope>
    </dependency>
  </dependencies>

  <build>
    <finalName>tidemill-cluster</finalName>
    <plugins>
      <plugin>
        <!-- Spark's own jars, for bin/tidemill, the benchmark and the tests' cluster. -->
        <artifactId>maven-dependency-plugin</artifactId>
        <configuration>
          <!-- These come with Spark, in the versions that it ships. -->
          <ignoredDependencies>
            <ignored>org.apache.spark</ignored>
            <ignored>org.apache.hadoop</ignored>
            <ignored>org.scala-lang</ignored>
            <ignored>com.esotericsoftware</ignored>
          </ignoredDependencies>
        </configuration>
        <executions>
          <execution>
            <id>spark-classpath</id>
            <phase>compile</phase>
            <goals>
              <goal>build-classpath</goal>
            </goals>
            <configuration>
              <includeScope>compile</includeScope>
              <excludeArtifactIds>tidemill-core-rdd,kryo5,hash4j,jspecify</excludeArtifactIds>
              <outputFile>${project.build.directory}/spark.classpath</outputFile>
            </configuration>
          </execution>
        </executions>
      </plugin>
    </plugins>
  </build>
</project>
