<!-- Boot's properties allow two structured formats at a time. This writes all three. -->
<configuration>
  <include resource="org/springframework/boot/logging/logback/base.xml" />
  <appender name="ecs" class="ch.qos.logback.core.FileAppender">
    <file>${LOG_FILE}.ecs</file>
    <encoder class="org.springframework.boot.logging.logback.StructuredLogEncoder">
      <format>ecs</format>
    </encoder>
  </appender>
  <appender name="logstash" class="ch.qos.logback.core.FileAppender">
    <file>${LOG_FILE}.logstash</file>
    <encoder class="org.springframework.boot.logging.logback.StructuredLogEncoder">
      <format>logstash</format>
    </encoder>
  </appender>
  <appender name="gelf" class="ch.qos.logback.core.FileAppender">
    <file>${LOG_FILE}.gelf</file>
    <encoder class="org.springframework.boot.logging.logback.StructuredLogEncoder">
      <format>gelf</format>
    </encoder>
  </appender>
  <logger name="shop">
    <appender-ref ref="ecs" />
    <appender-ref ref="logstash" />
    <appender-ref ref="gelf" />
  </logger>
</configuration>
