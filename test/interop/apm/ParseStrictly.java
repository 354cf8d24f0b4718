import com.google.protobuf.Message;
import com.google.protobuf.util.JsonFormat;
import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.nio.charset.StandardCharsets;

/**
 * Reads lines of a message's name and its JSON, and prints for each whether SkyWalking's protocol
 * classes take it. Unlike the server, this refuses unknown fields and enum values.
 */
public class ParseStrictly {
  public static void main(String[] args) throws Exception {
    var input = new BufferedReader(new InputStreamReader(System.in, StandardCharsets.UTF_8));
    for (String line; (line = input.readLine()) != null; ) {
      String[] parts = line.split(" ", 2);
      var type = Class.forName("org.apache.skywalking.apm.network." + parts[0]);
      try {
        JsonFormat.parser().merge(parts[1], (Message.Builder) type.getMethod("newBuilder").invoke(null));
        System.out.println("accepted");
      } catch (com.google.protobuf.InvalidProtocolBufferException error) {
        System.out.println(error.getMessage());
      }
    }
  }
}
