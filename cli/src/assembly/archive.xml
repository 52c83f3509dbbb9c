<?xml version="1.0" encoding="UTF-8"?>
<assembly xmlns="http://maven.apache.org/ASSEMBLY/2.2.0"
          xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
          xsi:schemaLocation="http://maven.apache.org/ASSEMBLY/2.2.0 http://maven.apache.org/xsd/assembly-2.2.0.xsd">
  <id>archive</id>
  <formats>
    <format>tar.gz</format>
  </formats>

  <fileSets>
    <fileSet>
      <directory>${project.basedir}/../bin</directory>
      <outputDirectory>bin</outputDirectory>
      <fileMode>0755</fileMode>
    </fileSet>
    <fileSet>
      <directory>${project.basedir}/..</directory>
      <outputDirectory>.</outputDirectory>
      <includes>
        <include>README.md</include>
        <include>LICENSE*</include>
        <include>docs/**</include>
      </includes>
    </fileSet>
    <fileSet>
      <directory>${project.basedir}/../examples/src/main/java</directory>
      <outputDirectory>examples</outputDirectory>
    </fileSet>
    <fileSet>
      <directory>${project.basedir}/../examples/target/lib</directory>
      <outputDirectory>lib</outputDirectory>
    </fileSet>
  </fileSets>

  <dependencySets>
    <dependencySet>
      <outputDirectory>lib/launcher</outputDirectory>
      <includes>
        <include>io.tidemill:tidemill-cli</include>
        <include>io.tidemill:tidemill-examples</include>
        <include>info.picocli:picocli</include>
        <include>org.slf4j:slf4j-simple</include>
      </includes>
    </dependencySet>
    <dependencySet>
      <outputDirectory>lib/broker</outputDirectory>
      <useTransitiveFiltering>true</useTransitiveFiltering>
      <includes>
        <include>io.tidemill:tidemill-broker</include>
      </includes>
    </dependencySet>
  </dependencySets>
</assembly>
