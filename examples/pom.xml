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

  <artifactId>tidemill-examples</artifactId>
  <description>Runnable jobs to learn from.</description>

  <properties>
    <module.name>io.tidemill.examples</module.name>
    <unpublished>true</unpublished>
  </properties>

  <dependencies>
    <dependency>
      <groupId>io.tidemill</groupId>
      <artifactId>tidemill-connectors</artifactId>
    </dependency>
    <dependency>
      <groupId>io.tidemill</groupId>
      <artifactId>tidemill-console</artifactId>
      <scope>runtime</scope>
    </dependency>
    <dependency>
      <groupId>io.tidemill</groupId>
      <artifactId>tidemill-sql</artifactId>
    </dependency>
    <dependency>
      <groupId>io.tidemill</groupId>
      <artifactId>tidemill-avro</artifactId>
      <scope>runtime</scope>
    </dependency>
    <dependency>
      <groupId>io.tidemill</groupId>
      <artifactId>tidemill-protobuf</artifactId>
      <scope>runtime</scope>
    </dependency>
    <dependency>
      <groupId>io.tidemill</groupId>
      <artifactId>tidemill-parquet</artifactId>
    </dependency>
    <dependency>
      <groupId>com.fasterxml.jackson.core</groupId>
      <artifactId>jackson-databind</artifactId>
      <version>${jackson.version}</version>
    </dependency>
    <dependency>
      <groupId>io.tidemill</groupId>
      <artifactId>tidemill-testkit</artifactId>
      <scope>test</scope>
    </dependency>
  </dependencies>

  <build>
    <plugins>
      <plugin>
        <!-- The examples depend on the libraries alone, so this is what `bin/tidemill classpath` prints. -->
        <artifactId>maven-dependency-plugin</artifactId>
        <executions>
          <execution>
            <id>runtime-classpath</id>
            <phase>process-classes</phase>
            <goals>
              <goal>build-classpath</goal>
            </goals>
            <configuration>
              <includeScope>runtime</includeScope>
              <outputFile>${project.build.directory}/classpath</outputFile>
            </configuration>
          </execution>
        </executions>
      </plugin>
    </plugins>
  </build>

  <profiles>
    <profile>
      <!-- Gathers the libraries for the archive's lib directory. -->
      <id>archive</id>
      <activation>
        <property>
          <name>!quick</name>
        </property>
      </activation>
      <build>
        <plugins>
          <plugin>
            <!-- A jar that an earlier build left would otherwise reach the archive. -->
            <artifactId>maven-clean-plugin</artifactId>
            <executions>
              <execution>
                <id>archive</id>
                <phase>prepare-package</phase>
                <goals>
                  <goal>clean</goal>
                </goals>
                <configuration>
                  <excludeDefaultDirectories>true</excludeDefaultDirectories>
                  <filesets>
                    <fileset>
                      <directory>${project.build.directory}/lib</directory>
                    </fileset>
                  </filesets>
                </configuration>
              </execution>
            </executions>
          </plugin>
          <plugin>
            <artifactId>maven-dependency-plugin</artifactId>
            <executions>
              <execution>
                <id>archive</id>
                <phase>package</phase>
                <goals>
                  <goal>copy-dependencies</goal>
                </goals>
                <configuration>
                  <includeScope>runtime</includeScope>
                  <outputDirectory>${project.build.directory}/lib</outputDirectory>
                </configuration>
              </execution>
            </executions>
          </plugin>
        </plugins>
      </build>
    </profile>
    <profile>
      <!-- Takes RocksDB's libraries for other platforms out of the archive. Not all platforms have a jar of their own. -->
      <id>one-platform</id>
      <activation>
        <property>
          <name>rocksdb.platform</name>
        </property>
      </activation>
      <build>
        <plugins>
          <plugin>
            <artifactId>maven-antrun-plugin</artifactId>
            <version>3.1.0</version>
            <executions>
              <execution>
                <id>one-platform</id>
                <phase>package</phase>
                <goals>
                  <goal>run</goal>
                </goals>
                <configuration>
                  <target>
                    <fail if="quick" message="-Dquick writes no archive. Leave it out, or -Drocksdb.platform."/>
                    <pathconvert property="whole">
                      <fileset dir="${project.build.directory}/lib" includes="rocksdbjni-*.jar"/>
                    </pathconvert>
                    <zipfileset id="native" src="${whole}" includes="librocksdbjni-${rocksdb.platform}.*"/>
                    <fail message="RocksDB has no platform '${rocksdb.platform}'. docs/install.md lists them.">
                      <condition>
                        <resourcecount refid="native" count="0"/>
                      </condition>
                    </fail>
                    <zip destfile="${whole}.part">
                      <zipfileset src="${whole}" excludes="librocksdbjni-*"/>
                      <zipfileset refid="native"/>
                    </zip>
                    <move file="${whole}.part" tofile="${whole}"/>
                  </target>
                </configuration>
              </execution>
            </executions>
          </plugin>
        </plugins>
      </build>
    </profile>
  </profiles>
</project>
