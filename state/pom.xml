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

  <artifactId>tidemill-state</artifactId>
  <description>Keyed state in RocksDB, and the checkpoint format.</description>

  <properties>
    <module.name>io.tidemill.state</module.name>
    <shared.packages>checkpoint:streaming files:streaming keyed:streaming log:streaming settings:streaming tools</shared.packages>
  </properties>

  <dependencies>
    <dependency>
      <groupId>io.tidemill</groupId>
      <artifactId>tidemill-journal</artifactId>
    </dependency>
    <dependency>
      <groupId>io.tidemill</groupId>
      <artifactId>tidemill-core-rdd</artifactId>
    </dependency>
    <dependency>
      <groupId>org.rocksdb</groupId>
      <artifactId>rocksdbjni</artifactId>
    </dependency>
    <dependency>
      <groupId>org.slf4j</groupId>
      <artifactId>slf4j-api</artifactId>
    </dependency>
    <dependency>
      <groupId>io.tidemill</groupId>
      <artifactId>tidemill-testkit</artifactId>
      <scope>test</scope>
    </dependency>
  </dependencies>
</project>
