import { IsInt, IsString, Length, Min } from 'class-validator';

export class OrderDto {
  @IsString()
  @Length(1, 100)
  productId!: string;

  @IsInt()
  @Min(1)
  quantity!: number;
}
