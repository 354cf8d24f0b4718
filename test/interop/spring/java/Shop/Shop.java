package interop;

import org.springframework.boot.SpringApplication;
import org.springframework.boot.actuate.audit.InMemoryAuditEventRepository;
import org.springframework.boot.actuate.web.exchanges.InMemoryHttpExchangeRepository;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.boot.context.metrics.buffering.BufferingApplicationStartup;
import org.springframework.cache.annotation.EnableCaching;
import org.springframework.context.annotation.Bean;
import org.springframework.scheduling.annotation.EnableScheduling;
import org.springframework.web.client.RestClient;

/** The Spring twin of ../../support/nest-shop.ts. Keep the two alike. */
@SpringBootApplication
@EnableCaching
@EnableScheduling
public class Shop {
  public static void main(String[] args) {
    var application = new SpringApplication(Shop.class);
    application.setApplicationStartup(new BufferingApplicationStartup(2048));
    application.run(args);
  }

  @Bean
  RestClient restClient(RestClient.Builder builder) {
    return builder.build();
  }

  @Bean
  InMemoryHttpExchangeRepository exchanges() {
    return new InMemoryHttpExchangeRepository();
  }

  @Bean
  InMemoryAuditEventRepository auditEvents() {
    return new InMemoryAuditEventRepository();
  }
}
