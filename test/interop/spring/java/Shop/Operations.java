package interop;

import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.springframework.boot.actuate.endpoint.annotation.*;
import org.springframework.boot.health.contributor.CompositeHealthContributor;
import org.springframework.boot.health.contributor.Health;
import org.springframework.boot.health.contributor.HealthContributor;
import org.springframework.boot.health.contributor.HealthIndicator;
import org.springframework.context.annotation.Bean;
import org.springframework.stereotype.Component;

/** A custom endpoint, and health indicators that follow its flags. */
@Component
@Endpoint(id = "features")
public class Operations {
  private final Map<String, Boolean> flags = new ConcurrentHashMap<>();

  @ReadOperation
  public Map<String, Boolean> all() {
    return flags;
  }

  @ReadOperation
  public Map<String, Boolean> one(@Selector String name) {
    if (name.equals("broken")) throw new IllegalStateException("Broken");
    return flags.containsKey(name) ? Map.of("enabled", flags.get(name)) : null;
  }

  @WriteOperation
  public void set(@Selector String name, boolean enabled) {
    flags.put(name, enabled);
  }

  @DeleteOperation
  public void remove(@Selector String name) {
    flags.remove(name);
  }

  @Bean
  HealthContributor db() {
    HealthIndicator primary = () -> Health.up().withDetail("pool", 4).build();
    HealthIndicator replica = () -> Health.unknown().build();
    return CompositeHealthContributor.fromMap(Map.of("primary", primary, "replica", replica));
  }

  @Bean
  HealthIndicator queue() {
    return () -> (flags.containsKey("outage") ? Health.down() : Health.up()).build();
  }
}
